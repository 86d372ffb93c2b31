#include "userpool/import/json_list.h"

#include <string.h>
#include <strings.h>

#include "common/rules/attributes.h"
#include "common/rules/names.h"
#include "userpool/import/decode.h"
#include "userpool/import/fields.h"

typedef struct {
    up_reading *reading;
    const char *cursor;
    const char *end;
    up_place place;
    json_t *fields; /* by key, for those seen so far */
    bool is_broken;
    bool has_more_pages;
} walk;

static void walk_release(walk *text)
{
    json_t_release(&text->fields);
}

static void advance(walk *text, size_t length)
{
    text->place.line += up_count_line_ends(text->cursor, text->cursor + length);
    text->cursor += length;
}

static char peek(walk *text)
{
    const char *at = text->cursor;
    for (const char *next = at; *at && up_character_is_blank(up_text_next_character(&next));)
        at = next;
    advance(text, (size_t)(at - text->cursor));
    return *at;
}

static bool take(walk *text, char wanted)
{
    bool found = peek(text) == wanted;
    text->cursor += found;
    return found;
}

/* A syntax error ends the reading, because the start of the next user cannot be found. */
static up_error give_up(walk *text, const char *reason)
{
    text->is_broken = true;
    return up_fail(UP_INVALID_PARAMETER, "This is not valid JSON: %s.", reason);
}

static up_error read_value(walk *text, json_t **ret_value)
{
    json_error_t syntax;
    (void)peek(text);
    size_t left = (size_t)(text->end - text->cursor);
    *ret_value =
        json_loadb(text->cursor, left,
                   JSON_DECODE_ANY | JSON_DISABLE_EOF_CHECK | JSON_REJECT_DUPLICATES, &syntax);
    advance(text, (size_t)syntax.position < left ? (size_t)syntax.position : left);
    return *ret_value ? UP_OK : give_up(text, syntax.text);
}

/* NULL for a list or an object. */
static up_text *as_text(const json_t *value)
{
    if (json_is_array(value) || json_is_object(value))
        return NULL;
    if (!value || json_is_null(value))
        return up_text_copy("");
    return json_is_string(value) ? up_text_copy(json_string_value(value))
                                 : json_dumps(value, JSON_ENCODE_ANY);
}

static up_error set_value(walk *text, up_entry *user, const char *field, const json_t *value)
{
    UP_AUTO(up_text) *plain = as_text(value);
    if (!plain)
        return up_fail(UP_INVALID_PARAMETER, "It must be a text, a number or true or false.");
    /* An attribute is tried as it is written first. Other fields are stripped of stray spaces. */
    bool is_exact = up_text_starts(field, "custom:") ||
                    (!up_text_is(field, "username") && up_attribute_check_name(field) == UP_OK);
    UP_AUTO(up_text) *stripped = up_text_stripped(plain, strlen(plain));
    if (is_exact && up_field_set(text->reading, user, field, plain) == UP_OK)
        return UP_OK;
    return up_field_set(text->reading, user, field, stripped);
}

static up_error set_groups(up_entry *user, const json_t *groups)
{
    for (size_t i = 0; i < json_array_size(groups); i++) {
        const json_t *item = json_array_get(groups, i);
        const char *name =
            json_is_object(item) ? up_json_text(item, "GroupName") : json_string_value(item);
        if (!name)
            return up_fail(UP_INVALID_PARAMETER, "It must be a list of names.");
        UP_AUTO(up_text) *stripped = up_text_stripped(name, strlen(name));
        json_array_append_new(user->groups, json_string(stripped));
    }
    return UP_OK;
}

static void set_member(walk *text, up_entry *user, const char *key, const json_t *value)
{
    if (!json_object_get(text->fields, key)) {
        UP_AUTO(up_text) *named = up_field_named(text->reading->source, key);
        up_json_set_text(text->fields, key, named ? named : UP_FIELD_IGNORED);
        if (!named)
            up_reading_check(text->reading, user, key, up_field_refuse(key));
    }
    const char *field = up_json_text(text->fields, key);
    if (!up_text_is(field, UP_FIELD_IGNORED))
        up_reading_check(text->reading, user, key,
                         up_text_is(field, "groups") && json_is_array(value)
                             ? set_groups(user, value)
                             : set_value(text, user, field, value));
}

static void set_attributes(walk *text, up_entry *user, json_t *attributes)
{
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach(attributes, name, value)
        set_member(text, user, name, value);
    if (!json_is_object(attributes) && !json_is_array(attributes) && !json_is_null(attributes))
        up_reading_check(text->reading, user, "Attributes",
                         up_fail(UP_INVALID_PARAMETER, "It must be a list."));

    for (size_t i = 0; i < json_array_size(attributes); i++) {
        const json_t *pair = json_array_get(attributes, i);
        name = up_json_text(pair, "Name");
        value = json_object_get(pair, "Value");
        if (!name || json_object_size(pair) != (value ? 2 : 1))
            up_reading_check(text->reading, user, "Attributes",
                             up_fail(UP_INVALID_PARAMETER, "Each must be a Name and a Value."));
        else if (up_text_is(name, "identities"))
            up_findings_note(text->reading->findings, user->name ? user->name : "",
                             "Links to other identity providers are not imported");
        else
            set_member(text, user, name, value);
    }
}

static up_error read_user(walk *text, up_place place, json_t *object)
{
    static const char *const the_pools_own[] = { "UserCreateDate", "UserLastModifiedDate",
                                                 "PreferredMfaSetting" };
    UP_AUTO(up_entry) user = up_entry_new(place);
    for (size_t i = 0; i < UP_COUNT(the_pools_own); i++)
        json_object_del(object, the_pools_own[i]);

    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach(object, key, value)
        if (up_text_is(key, "Attributes") || up_text_is(key, "UserAttributes"))
            set_attributes(text, &user, value);
        else if (up_text_is(key, "MFAOptions") || up_text_is(key, "UserMFASettingList"))
            user.had_second_factor |= json_array_size(value) > 0;
        else
            set_member(text, &user, key, value);
    return up_reading_emit(text->reading, &user);
}

static up_error read_group(walk *text, up_place place, json_t *object)
{
    static const char *const the_pools_own[] = { "UserPoolId", "CreationDate", "LastModifiedDate" };
    UP_AUTO(up_entry) group = up_entry_new(place);
    UP_AUTO(up_text) *gid = as_text(json_object_get(object, "Gid"));
    group.is_group = true;
    group.name = up_text_copy(up_json_text(object, "GroupName"));
    if (!gid || *gid)
        up_reading_check(text->reading, &group, "Gid",
                         up_id_parse("gid", gid ? gid : "", &group.gid));

    json_object_update(group.attributes, object);
    json_object_del(group.attributes, "Gid");
    for (size_t i = 0; i < UP_COUNT(the_pools_own); i++)
        json_object_del(group.attributes, the_pools_own[i]);
    return up_reading_emit(text->reading, &group);
}

static up_error read_entry(walk *text, up_place place, json_t *object)
{
    if (up_json_text(object, "GroupName"))
        return read_group(text, place, object);
    if (json_is_object(object))
        return read_user(text, place, object);
    up_findings_error(text->reading->findings, place, NULL,
                      up_fail(UP_INVALID_PARAMETER,
                              "A user must be an object, such as {\"Username\": \"ana\"}."));
    return UP_OK;
}

/* Reads an array, starting after its "[". */
static up_error read_list(walk *text)
{
    up_error error = UP_OK;
    while (error == UP_OK && !take(text, ']')) {
        UP_AUTO(json_t) *item = NULL;
        const up_place place = text->place;
        error = read_value(text, &item);
        if (error == UP_OK)
            error = read_entry(text, place, item);
        if (error == UP_OK && !take(text, ',') && peek(text) != ']')
            error = give_up(text, "',' or ']' expected");
    }
    return error;
}

static up_error read_member(walk *text, json_t *object, bool *is_page)
{
    UP_AUTO(json_t) *key = NULL;
    UP_AUTO(json_t) *value = NULL;
    up_error error = read_value(text, &key);
    const char *name = json_string_value(key);
    if (error != UP_OK)
        return error;
    if (!name || !take(text, ':'))
        return give_up(text, "a key and ':' expected");
    if (json_object_get(object, name))
        return give_up(text, "duplicate object key");

    if (strcasecmp(name, "Users") == 0 && take(text, '[')) {
        *is_page = true;
        return read_list(text);
    }
    error = read_value(text, &value);
    json_object_set(object, name, value);
    return error;
}

/* Reads a page of a listing, or one user or group, starting after its "{". */
static up_error read_object(walk *text)
{
    UP_AUTO(json_t) *object = json_object();
    const up_place place = text->place;
    bool is_page = false;
    up_error error = UP_OK;
    while (error == UP_OK && !take(text, '}')) {
        error = read_member(text, object, &is_page);
        if (error == UP_OK && !take(text, ',') && peek(text) != '}')
            error = give_up(text, "',' or '}' expected");
    }
    if (error != UP_OK)
        return error;

    text->has_more_pages =
        up_json_text(object, "PaginationToken") || up_json_text(object, "NextToken");
    const json_t *groups = json_object_get(object, "Groups");
    if (!is_page && !(groups && json_object_size(object) == 1U + text->has_more_pages))
        return read_entry(text, place, object);
    for (size_t i = 0; error == UP_OK && i < json_array_size(groups); i++)
        error = read_entry(text, place, json_array_get(groups, i));
    return error;
}

up_error up_read_json(up_reading *reading)
{
    const char *whole = reading->source->parts[UP_LIST_FILE].text;
    UP_AUTO(walk) text = {
        .reading = reading,
        .cursor = whole,
        .end = whole + strlen(whole),
        .place = { reading->source->parts[UP_LIST_FILE].name, 1 },
        .fields = json_object(),
    };
    up_error error = UP_OK;
    while (error == UP_OK && peek(&text))
        if (take(&text, '['))
            error = read_list(&text);
        else
            error = take(&text, '{') ? read_object(&text) : give_up(&text, "'{' expected");

    if (text.is_broken)
        up_findings_error(reading->findings, text.place, NULL, error);
    else if (text.has_more_pages)
        up_findings_remark(reading->findings, (up_place){ text.place.file, 0 },
                           "it ends with the token of a further page, so it lacks some users.");
    return text.is_broken ? UP_OK : error;
}
