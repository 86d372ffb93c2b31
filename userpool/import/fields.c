#include "userpool/import/fields.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "common/rules/attributes.h"
#include "userpool/import/decode.h"
#include "userpool/operations/shape.h"

#define CUSTOM "custom:"

typedef struct {
    const char *name;
    const char *also; /* other headers, as squeezed() gives them, each between spaces */
    up_speller *spell;
} field_kind;

/* An attribute is also known by its own name, with or without UP_HOST_PREFIX. */
static const field_kind kinds[] = {
    { "username", " username cognitousername user account accountname samaccountname ", NULL },
    { "groups", " groups group cognitogroups memberof ", NULL },
    { "group_gids", " groupgids ", NULL },
    { "enabled", " enabled active isenabled isactive ", NULL },
    { "disabled", " disabled locked ", NULL },
    { "status", " status userstatus cognitouserstatus ", NULL },
    { "mfa", " cognitomfaenabled mfaenabled ", up_spell_flag },
    { "name", " fullname displayname realname gecos ", NULL },
    { "given_name", " firstname forename ", NULL },
    { "family_name", " lastname surname ", NULL },
    { "email", " mail emailaddress ", NULL },
    { "email_verified", "", up_spell_flag },
    { "phone_number", " phone mobile telephone mobilephone ", up_spell_phone },
    { "phone_number_verified", " phoneverified ", up_spell_flag },
    { "birthdate", " birthday dateofbirth dob ", up_spell_date },
    { "zoneinfo", " timezone ", NULL },
    { "updated_at", "", up_spell_seconds },
    { UP_LOGIN_ATTRIBUTE, " loginname ", NULL },
    { UP_UID_ATTRIBUTE, " uidnumber ", up_spell_id },
    { UP_GID_ATTRIBUTE, " gidnumber ", up_spell_id },
    { UP_HOME_ATTRIBUTE, " homedirectory homedir homefolder ", up_spell_folder },
    { UP_SHELL_ATTRIBUTE, " loginshell ", NULL },
    { UP_ROLE_ATTRIBUTE, "", up_spell_role },
    { UP_HIDDEN_ATTRIBUTE, "", up_spell_flag },
    { UP_SSH_KEYS_ATTRIBUTE, " sshkey sshpublickey publickey ", NULL },
    { UP_EXPIRES_ATTRIBUTE, " expiry expirydate expirationdate ", up_spell_date },
};

/* In lower case, without spacing and punctuation. */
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

    UP_AUTO(up_text) *word = up_text_format(" %s ", key);
    for (size_t i = 0; i < UP_COUNT(kinds); i++)
        if (strstr(kinds[i].also, word))
            return up_text_copy(kinds[i].name);
    for (const up_attribute *known = up_attributes; known->name; known++)
        if (squeezes_to(known->name, key) ||
            (up_text_starts(known->name, UP_HOST_PREFIX) &&
             squeezes_to(known->name + strlen(UP_HOST_PREFIX), key)))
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
    for (size_t i = 0; i < UP_COUNT(kinds); i++)
        up_nearest_offer(&nearest, kinds[i].name + (up_text_starts(kinds[i].name, UP_HOST_PREFIX)
                                                        ? strlen(UP_HOST_PREFIX)
                                                        : 0));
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
    UP_AUTO(up_text) *word = up_text_format(" %s ", key);
    return strstr(words, word) != NULL;
}

/* Whichever column says that a user is shut out wins. */
static up_error set_state(up_entry *entry, const char *field, const char *text)
{
    bool on = is_one_of(" enabled active ", text);
    bool off = is_one_of(" disabled inactive locked suspended ", text);
    if (!on && !off && up_text_is(field, "status")) {
        off = is_one_of(" unconfirmed externalprovider archived compromised unknown ", text);
        if (!off && !is_one_of(" confirmed forcechangepassword resetrequired ", text))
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
    up_error error = UP_OK;
    for (size_t i = 0; i < UP_COUNT(kinds); i++)
        if (kinds[i].spell && up_text_is(kinds[i].name, field))
            error = kinds[i].spell(text, reading->date_order, &value);
    if (error != UP_OK)
        return error;
    if (!up_text_is(field, "mfa"))
        return up_attributes_add(entry->attributes, field, value ? value : text);
    entry->had_second_factor |= up_text_is(value, "true");
    return UP_OK;
}
