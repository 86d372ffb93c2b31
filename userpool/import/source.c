#include <string.h>
#include <sys/stat.h>

#include "common/base/file.h"
#include "common/rules/attributes.h"
#include "common/rules/ssh_key.h"
#include "userpool/import/decode.h"
#include "userpool/import/reading.h"

/* Beside the rows, a table has its header, and perhaps a title. */
enum { SPARE_LINES = 100 };

void up_source_release(up_source *source)
{
    for (size_t i = 0; i < UP_SOURCE_PARTS; i++)
        up_text_release(&source->parts[i].text);
}

static const char *skip_space(const char *text)
{
    return text + strspn(text, " \t\r\n");
}

/* A title such as "[Draft] Staff" is not JSON. */
static bool is_json(const char *text)
{
    text = skip_space(text);
    return *text == '{' || (*text == '[' && strchr("{]\"", *skip_space(text + 1)));
}

static up_error too_many_rows(const char *name)
{
    return up_fail(UP_LIMIT_EXCEEDED, "%s has more than the limit of %d rows. Split it.", name,
                   UP_MAX_IMPORT_ROWS);
}

/* Without parsing, so that the refusal is quick. Of JSON, only lines that start an object count. */
static size_t count_rows(const char *text)
{
    size_t rows = 0;
    for (bool json = is_json(text); *text; text += strspn(text, "\r\n")) {
        size_t length = strcspn(text, "\r\n");
        rows += json ? *text == '{' : strspn(text, ",;|\t \"") < length;
        text += length;
    }
    return rows;
}

up_error up_source_add(up_source *source, up_source_part part, const char *name, up_buffer *raw,
                       up_findings *findings)
{
    UP_AUTO(up_text) *text = NULL;
    up_error error = up_import_decode(raw, name, source->encoding, findings, &text);
    if (error != UP_OK)
        return error;
    if (count_rows(text) > UP_MAX_IMPORT_ROWS + SPARE_LINES)
        return too_many_rows(name);
    source->parts[part].name = name;
    source->parts[part].text = UP_TAKE(text);
    return UP_OK;
}

up_error up_source_add_file(up_source *source, up_source_part part, const char *path,
                            up_findings *findings)
{
    struct stat status;
    bool piped = up_text_is(path, "-");
    if (!piped && stat(path, &status) == 0 && status.st_size > UP_MAX_IMPORT_BYTES)
        return up_fail(UP_LIMIT_EXCEEDED, "%s is larger than the limit of %d MiB. Split it.", path,
                       UP_MAX_IMPORT_BYTES >> 20);

    UP_AUTO(up_buffer) raw = { 0 };
    const char *name = piped ? "standard input" : path;
    up_error error = piped ? up_file_read(STDIN_FILENO, name, UP_MAX_IMPORT_BYTES, &raw)
                           : up_file_read_path(path, UP_MAX_IMPORT_BYTES, &raw);
    if (error != UP_OK)
        return up_fail(UP_USAGE, "%s", error->message);
    return up_source_add(source, part, name, &raw, findings);
}

up_error up_source_read(const up_source *source, up_findings *findings, up_entry_visitor *visit,
                        void *context)
{
    up_reading reading = { source, findings, source->date_order, visit, .context = context };
    const char *list = source->parts[UP_LIST_FILE].text;
    if (!list)
        return up_read_host_files(&reading);
    return is_json(list) ? up_read_json(&reading) : up_read_table(&reading);
}

up_entry up_entry_new(up_place place)
{
    return (up_entry){ .place = place, .attributes = json_object(), .groups = json_array() };
}

void up_entry_release(up_entry *entry)
{
    up_text_release(&entry->name);
    up_text_release(&entry->former_sub);
    json_t_release(&entry->attributes);
    json_t_release(&entry->groups);
}

void up_entry_blame(const up_entry *entry, const char *field, up_error error, up_findings *findings)
{
    const char *label = field ? up_json_text(entry->columns, field) : NULL;
    up_findings_error(findings, entry->place, label ? label : field, error);
}

void up_reading_check(up_reading *reading, up_entry *entry, const char *column, up_error error)
{
    if (error == UP_OK)
        return;
    entry->is_faulty = true;
    up_entry_blame(entry, column, error, reading->findings);
}

/* In a pool that names users by a contact, the Username is only a copy of the sub. */
static void name_by_contact(up_entry *entry)
{
    static const char *const stand_ins[] = { UP_LOGIN_ATTRIBUTE, "email", "phone_number" };
    for (size_t i = 0; i < UP_COUNT(stand_ins); i++) {
        const char *name = up_json_text(entry->attributes, stand_ins[i]);
        if (name && up_text_is(entry->name, entry->former_sub)) {
            up_text_release(&entry->name);
            entry->name = up_text_copy(name);
        }
    }
}

static void check_user(up_reading *reading, up_entry *entry)
{
    name_by_contact(entry);
    if (!entry->name)
        up_reading_check(reading, entry, "username",
                         up_fail(UP_INVALID_PARAMETER, "The username is missing."));
    const char *keys = up_json_text(entry->attributes, UP_SSH_KEYS_ATTRIBUTE);
    if (keys)
        up_reading_check(reading, entry, UP_SSH_KEYS_ATTRIBUTE, up_ssh_keys_check_value(keys));
    if (entry->is_faulty)
        return;

    for (const up_contact *by = up_contacts; by < up_contacts + UP_CONTACT_COUNT; by++) {
        if (json_object_get(entry->attributes, by->name))
            continue;
        if (up_contact_is_verified(by, entry->attributes))
            up_reading_check(
                reading, entry, by->flag,
                up_fail(UP_INVALID_PARAMETER, "It is true, but there is no %s.", by->name));
        json_object_del(entry->attributes, by->flag);
    }
}

up_error up_reading_emit(up_reading *reading, up_entry *entry)
{
    if (++reading->entries > UP_MAX_IMPORT_ROWS)
        return too_many_rows(entry->place.file);
    if (!entry->is_group)
        check_user(reading, entry);
    return reading->visit(entry, reading->context);
}
