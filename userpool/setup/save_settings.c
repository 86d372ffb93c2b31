#include "userpool/setup/save_settings.h"

#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "common/base/file.h"
#include "common/base/paths.h"

/* Line numbers, from 1. Each is 0 if the file has no such line. */
typedef struct {
    size_t set;         /* key = value */
    size_t shown;       /* #key = default */
    size_t section_end; /* the section's heading, or its last setting */
} places;

const up_key *up_key_named(const char *name)
{
    for (const up_key *key = up_keys; key->name; key++)
        if (!key->prefix && up_text_is(key->name, name))
            return key;
    return NULL;
}

static json_t *lines_of(const char *text)
{
    json_t *lines = json_array();
    for (; *text; text += *text == '\n') {
        size_t length = strcspn(text, "\n");
        json_array_append_new(lines, json_stringn(text, length));
        text += length;
    }
    return lines;
}

/* Whether `text` is `name`, in any letter case, up to one of `ends`. */
static bool opens_with(const char *text, const char *name, const char *ends)
{
    size_t length = strcspn(text, ends);
    UP_AUTO(up_text) *found = up_text_trimmed(text, length);
    return text[length] && strcasecmp(found, name) == 0;
}

static places places_of(const json_t *lines, const up_key *key)
{
    places found = { 0 };
    bool inside = false;
    for (size_t number = 1; number <= json_array_size(lines); number++) {
        const char *line = json_string_value(json_array_get(lines, number - 1));
        line += strspn(line, " \t\v\f");
        if (*line == '[')
            inside = opens_with(line + 1, key->section, "]");
        if (!inside || !*line)
            continue;
        if (!strchr("#;", *line)) {
            found.section_end = number;
            found.set = opens_with(line, key->name, "=:") ? number : found.set;
        } else if (opens_with(line + 1, key->name, "=")) {
            found.shown = number;
        }
    }
    return found;
}

/* With the white space before it, or "". */
static const char *comment_in(const char *line, const up_key *key)
{
    const char *marks = key->prose || key->secret ? ";" : ";#";
    const char *mark = line + strcspn(line, "=:");
    while ((mark = strpbrk(mark, marks)) && !strchr(" \t", mark[-1]))
        mark++;
    while (mark && strchr(" \t", mark[-1]))
        mark--;
    return mark ? mark : "";
}

static void put(json_t *lines, const up_key *key, const char *value)
{
    places at = places_of(lines, key);
    const char *old = at.set ? json_string_value(json_array_get(lines, at.set - 1)) : "";
    UP_AUTO(json_t) *line = json_sprintf("%.*s%s =%s%s%s", (int)strspn(old, " \t"), old, key->name,
                                         *value ? " " : "", value, comment_in(old, key));
    if (at.set) {
        json_array_set(lines, at.set - 1, line);
    } else if (*value && at.section_end) {
        json_array_insert(lines, at.shown ? at.shown : at.section_end, line);
    } else if (*value) {
        if (json_array_size(lines) > 0)
            json_array_append_new(lines, json_string(""));
        json_array_append_new(lines, json_sprintf("[%s]", key->section));
        json_array_append(lines, line);
    }
}

static up_error put_all(const char *text, const json_t *changes, up_buffer *into)
{
    UP_AUTO(json_t) *lines = lines_of(text);
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach((json_t *)changes, name, value) {
        const up_key *key = up_key_named(name);
        if (!key || !json_is_string(value))
            return up_fail(UP_INTERNAL, "%s is no setting that can be written", name);
        if (strpbrk(json_string_value(value), "\r\n"))
            return up_fail(UP_BAD_SETTINGS, "%s must stand on one line", name);
        put(lines, key, json_string_value(value));
    }
    for (size_t i = 0; i < json_array_size(lines); i++)
        up_buffer_format(into, "%s\n", json_string_value(json_array_get(lines, i)));
    return UP_OK;
}

/* The parser cuts comments off, trims and unquotes. A flag or a number has survived its check. */
static bool reads_back(const up_key *key, const char *value, const up_settings *parsed)
{
    const void *member = (const char *)parsed + key->offset;
    if (key->kind == UP_KEY_TEXT)
        return !*value || up_text_is(*(up_text *const *)member, value);
    UP_AUTO(up_strings) items = up_strings_split(value);
    return key->kind != UP_KEY_LIST || up_strings_equal(member, &items);
}

up_error up_settings_edit(const char *text, const json_t *changes, up_text **ret_edited)
{
    UP_AUTO(up_buffer) joined = { 0 };
    up_error error = put_all(text, changes, &joined);
    UP_AUTO(up_text) *edited = up_buffer_take(&joined);
    UP_AUTO(up_settings) *parsed = NULL;
    if (error == UP_OK)
        error = up_settings_parse(edited, "the changed settings", &parsed);
    if (error != UP_OK)
        return error;

    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach((json_t *)changes, name, value)
        if (!reads_back(up_key_named(name), json_string_value(value), parsed))
            return up_fail(UP_BAD_SETTINGS,
                           "%s would not read back as it was given: the file has no way to hold "
                           "a comment's mark, or quotes or spaces round a value",
                           name);
    *ret_edited = UP_TAKE(edited);
    return UP_OK;
}

static up_error replace(const char *path, const char *text)
{
    UP_AUTO(up_text) *beside = up_text_format("%s.XXXXXX", path);
    UP_AUTO(up_fd) fd = mkostemp(beside, O_CLOEXEC);
    if (fd < 0)
        return up_fail_errno("cannot create a file beside %s", path);
    up_error error = up_file_write(fd, path, text, strlen(text));
    if (error == UP_OK && (fchmod(fd, 0600) != 0 || fsync(fd) != 0 || rename(beside, path) != 0))
        error = up_fail_errno("cannot replace %s", path);
    if (error != UP_OK)
        (void)unlink(beside);
    return error;
}

up_error up_settings_save(const json_t *changes)
{
    up_error error = up_file_make_folder(UP_SETTINGS_DIR, 0755);
    if (error != UP_OK)
        return error;

    /* If the settings file is a symbolic link, its target is replaced and the link stays. */
    UP_AUTO(up_text) *target = realpath(UP_SETTINGS_FILE, NULL);
    const char *path = target ? target : UP_SETTINGS_FILE;
    UP_AUTO(up_text) *folder_name = up_text_copy(path);
    UP_AUTO(up_fd) folder = open(dirname(folder_name), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0)
        return up_fail_errno("cannot open the folder of %s", path);

    UP_AUTO(up_text) *text = NULL;
    UP_AUTO(up_text) *edited = NULL;
    bool private = false;
    error = up_settings_read(&text, &private);
    if (error == UP_OK)
        error = up_settings_edit(text, changes, &edited);
    if (error == UP_OK && edited)
        error = replace(path, edited);
    if (error == UP_OK && fsync(folder) != 0)
        return up_fail_errno("cannot write %s", path);
    return error;
}
