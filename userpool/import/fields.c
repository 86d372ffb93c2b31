#include "userpool/import/fields.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "common/rules/attributes.h"
#include "userpool/import/decode.h"
#include "userpool/operations/shape.h"

#define CUSTOM "custom:"

/* The fields that are not attributes. Their headers are written as in up_attribute's `columns`. */
static const struct {
    const char *name;
    const char *columns;
} other_fields[] = {
    { "username", "username cognitousername user account accountname samaccountname" },
    { "groups", "groups group cognitogroups memberof" },
    { "group_gids", "groupgids" },
    { "enabled", "enabled active isenabled isactive" },
    { "disabled", "disabled locked" },
    { "status", "status userstatus cognitouserstatus" },
    { "mfa", "cognitomfaenabled mfaenabled" },
};

/* NULL if values are taken as they are written. */
static up_speller *speller_for(up_value_format format)
{
    switch (format) {
    case UP_VALUE_PHONE:
        return up_spell_phone;
    case UP_VALUE_FLAG:
        return up_spell_flag;
    case UP_VALUE_DATE:
        return up_spell_date;
    case UP_VALUE_SECONDS:
        return up_spell_seconds;
    case UP_VALUE_ID:
        return up_spell_id;
    case UP_VALUE_FOLDER:
        return up_spell_folder;
    case UP_VALUE_ROLE:
        return up_spell_role;
    case UP_VALUE_TEXT:
    case UP_VALUE_EMAIL:
    case UP_VALUE_LOGIN_NAME:
    case UP_VALUE_PROGRAM:
        break;
    }
    return NULL;
}

/* Whether a space-separated list, which may be NULL, has the word. */
static bool has_word(const char *words, const char *word)
{
    while (words && *words) {
        size_t length = strcspn(words, " ");
        if (length == strlen(word) && strncmp(words, word, length) == 0)
            return true;
        words += length + (words[length] == ' ');
    }
    return false;
}

/* The header in lower case, without spacing and punctuation. */
static up_text *squeezed(const char *header)
{
    UP_AUTO(up_buffer) letters = { 0 };
    up_buffer_add_text(&letters, "");
    for (const char *cursor = header; *cursor;) {
        const char *start = cursor;
        int32_t character = up_text_next_character(&cursor);
        if (character < 0x80 ? isalnum((unsigned char)*start) : !up_character_is_blank(character))
            up_buffer_add(&letters, start, (size_t)(cursor - start));
    }
    return up_text_lower(letters.bytes);
}

static bool squeezes_to(const char *name, const char *key)
{
    UP_AUTO(up_text) *letters = squeezed(name);
    return up_text_is(letters, key);
}

up_text *up_field_named(const up_source *source, const char *header)
{
    UP_AUTO(up_text) *key = squeezed(header);
    for (size_t i = 0; i < json_array_size(source->ignored_columns); i++)
        if (squeezes_to(json_string_value(json_array_get(source->ignored_columns, i)), key))
            return up_text_copy(UP_FIELD_IGNORED);
    if (strncasecmp(header, CUSTOM, strlen(CUSTOM)) == 0) {
        UP_AUTO(up_text) *own =
            up_text_stripped(header + strlen(CUSTOM), strlen(header) - strlen(CUSTOM));
        return up_text_format(CUSTOM "%s", own);
    }

    for (size_t i = 0; i < UP_COUNT(other_fields); i++)
        if (has_word(other_fields[i].columns, key))
            return up_text_copy(other_fields[i].name);
    for (const up_attribute *known = up_attributes; known->name; known++)
        if (has_word(known->columns, key) || squeezes_to(known->name, key) ||
            squeezes_to(up_attribute_short_name(known->name), key))
            return up_text_copy(known->name);
    return NULL;
}

up_error up_field_refuse(const char *header)
{
    if (strcasestr(header, "passw"))
        return up_fail(UP_INVALID_PARAMETER,
                       "A list cannot carry passwords. Leave it out with --ignore-column; users "
                       "then choose their own, by a code or after --invite.");
    UP_AUTO(up_text) *lower = up_text_lower(header);
    up_nearest nearest = { .word = lower };
    for (size_t i = 0; i < UP_COUNT(other_fields); i++)
        up_nearest_offer(&nearest, other_fields[i].name);
    for (const up_attribute *known = up_attributes; known->name; known++)
        if (known->columns)
            up_nearest_offer(&nearest, up_attribute_short_name(known->name));
    UP_AUTO(up_text) *suggestion = up_name_suggestion(&nearest);
    return up_fail(UP_INVALID_PARAMETER,
                   "This is not known.%s To keep it, name it " CUSTOM
                   "NAME; to leave it out, give --ignore-column.",
                   suggestion);
}

json_t *up_field_items(const char *text)
{
    json_t *items = json_array();
    while (*text) {
        size_t length = strcspn(text, ",;|\r\n");
        UP_AUTO(up_text) *item = up_text_stripped(text, length);
        if (*item)
            json_array_append_new(items, json_string(item));
        text += length + (text[length] != '\0');
    }
    return items;
}

static bool is_one_of(const char *words, const char *text)
{
    UP_AUTO(up_text) *key = squeezed(text);
    return has_word(words, key);
}

/* If any column says that the user is disabled, they are, whatever the other columns say. */
static up_error set_state(up_entry *entry, const char *field, const char *text)
{
    bool on = is_one_of("enabled active", text);
    bool off = is_one_of("disabled inactive locked suspended", text);
    if (!on && !off && up_text_is(field, "status")) {
        off = is_one_of("unconfirmed externalprovider archived compromised unknown", text);
        if (!off && !is_one_of("confirmed forcechangepassword resetrequired", text))
            return up_fail(UP_INVALID_PARAMETER,
                           "\"%.64s\" is neither active, disabled nor a status of Cognito's.",
                           text);
        entry->is_unconfirmed = off;
    } else if (!on && !off) {
        UP_AUTO(up_text) *flag = NULL;
        up_error error = up_spell_flag(text, UP_ORDER_UNKNOWN, &flag);
        if (error != UP_OK)
            return error;
        on = up_text_is(flag, up_text_is(field, "enabled") ? "true" : "false");
        off = !on;
    }
    entry->says_enabled |= on;
    entry->says_disabled |= off;
    return UP_OK;
}

static up_error set_once(up_text **slot, const char *text)
{
    if (*slot && !up_text_is(*slot, text))
        return up_fail(UP_INVALID_PARAMETER, "It is given twice, with different values.");
    if (!*slot)
        *slot = up_text_copy(text);
    return UP_OK;
}

up_error up_field_set(up_reading *reading, up_entry *entry, const char *field, const char *text)
{
    if (!*text || up_text_is(field, UP_FIELD_IGNORED) || up_text_is(field, "group_gids"))
        return UP_OK;
    if (up_text_is(field, "username"))
        return set_once(&entry->name, text);
    if (up_text_is(field, "sub"))
        return set_once(&entry->former_sub, text);
    if (up_text_is(field, "enabled") || up_text_is(field, "disabled") ||
        up_text_is(field, "status"))
        return set_state(entry, field, text);
    if (up_text_is(field, "groups")) {
        UP_AUTO(json_t) *names = up_field_items(text);
        json_array_extend(entry->groups, names);
        return UP_OK;
    }

    UP_AUTO(up_text) *value = NULL;
    const up_attribute *known = up_attribute_find(field);
    up_speller *spell = known ? speller_for(known->format) : NULL;
    if (up_text_is(field, "mfa"))
        spell = up_spell_flag;
    up_error error = spell ? spell(text, reading->date_order, &value) : UP_OK;
    if (error != UP_OK)
        return error;
    if (!up_text_is(field, "mfa"))
        return up_attributes_add(entry->attributes, field, value ? value : text);
    entry->had_second_factor |= up_text_is(value, "true");
    return UP_OK;
}
