#include "common/rules/attributes.h"

#include <string.h>
#include <strings.h>
#include <time.h>

#include "common/rules/mailbox.h"
#include "common/rules/names.h"
#include "common/rules/role.h"

#define CUSTOM "custom:"
#define DIGITS "0123456789"

enum { MAX_CUSTOM_NAME = 20, FEWEST_PHONE_DIGITS = 4, MOST_PHONE_DIGITS = 15 };

static bool is_one_word(const char *text)
{
    for (const char *cursor = text; *cursor;) {
        int32_t character = up_text_next_character(&cursor);
        if (character == ' ' || character == 0xa0 || up_character_misleads(character))
            return false;
    }
    return *text != '\0';
}

static bool is_email(const char *text)
{
    return is_one_word(text) && up_mailbox_check(text) == UP_OK;
}

static bool is_phone_number(const char *text)
{
    if (text[0] != '+' || text[1] == '0')
        return false;
    size_t digits = strspn(text + 1, DIGITS);
    return text[1 + digits] == '\0' && digits >= FEWEST_PHONE_DIGITS && digits <= MOST_PHONE_DIGITS;
}

static up_error misfit(const char *name, const char *expected)
{
    return up_fail(UP_INVALID_PARAMETER, "Attributes did not conform to the schema: %s: %s", name,
                   expected);
}

static up_error check_email(const char *name, const char *value)
{
    if (!is_email(value))
        return up_fail(UP_INVALID_PARAMETER,
                       "Invalid email address format. %s must be one address of up to 254 bytes, "
                       "such as ana@example.com.",
                       name);
    return UP_OK;
}

static up_error check_phone_number(const char *name, const char *value)
{
    if (!is_phone_number(value))
        return up_fail(UP_INVALID_PARAMETER,
                       "Invalid phone number format. %s must be +, the country code and digits "
                       "only, %d to %d in all, such as +12065551212.",
                       name, FEWEST_PHONE_DIGITS, MOST_PHONE_DIGITS);
    return UP_OK;
}

static up_error check_flag(const char *name, const char *value)
{
    if (strcasecmp(value, "true") != 0 && strcasecmp(value, "false") != 0)
        return misfit(name, "The value must be true or false.");
    return UP_OK;
}

static up_error check_date(const char *name, const char *value)
{
    struct tm given = { 0 };
    bool parsed = strptime(value, "%Y-%m-%d", &given) != NULL;
    /* Only a real date, in this very spelling, comes back the same. */
    (void)timegm(&given);
    UP_AUTO(up_text) *again =
        up_text_format("%04d-%02d-%02d", given.tm_year + 1900, given.tm_mon + 1, given.tm_mday);
    if (!parsed || !up_text_is(value, again))
        return misfit(name, "The value must be a date in the form YYYY-MM-DD.");
    return UP_OK;
}

static up_error check_seconds(const char *name, const char *value)
{
    int64_t seconds = 0;
    if (!up_text_to_number(value, 0, INT64_MAX, &seconds))
        return misfit(name, "The value must be a whole number of seconds since 1970.");
    return UP_OK;
}

static up_error check_role(const char *name, const char *value)
{
    if (up_role_parse(value) == UP_ROLE_INVALID)
        return misfit(name, "The value must be USER, RESOURCE, SYSTEM_USER or REMOTE_USER.");
    return UP_OK;
}

static up_error check_id(const char *name, const char *value)
{
    uint32_t id = 0;
    return up_id_parse(name, value, &id);
}

const up_attribute up_attributes[] = {
    { "sub", "String", NULL },
    { "name", "String", NULL },
    { "given_name", "String", NULL },
    { "family_name", "String", NULL },
    { "middle_name", "String", NULL },
    { "nickname", "String", NULL },
    { "preferred_username", "String", NULL },
    { "profile", "String", NULL },
    { "picture", "String", NULL },
    { "website", "String", NULL },
    { "email", "String", check_email },
    { "email_verified", "Boolean", check_flag },
    { "gender", "String", NULL },
    { "birthdate", "String", check_date },
    { "zoneinfo", "String", NULL },
    { "locale", "String", NULL },
    { "phone_number", "String", check_phone_number },
    { "phone_number_verified", "Boolean", check_flag },
    { "address", "String", NULL },
    { "updated_at", "Number", check_seconds },
    { UP_LOGIN_ATTRIBUTE, "String", up_name_check },
    { UP_UID_ATTRIBUTE, "Number", check_id },
    { UP_GID_ATTRIBUTE, "Number", check_id },
    { UP_HOME_ATTRIBUTE, "String", up_path_check },
    { UP_SHELL_ATTRIBUTE, "String", up_path_check },
    { UP_ROLE_ATTRIBUTE, "String", check_role },
    { UP_HIDDEN_ATTRIBUTE, "Boolean", check_flag },
    { UP_SSH_KEYS_ATTRIBUTE, "String", NULL },
    { UP_EXPIRES_ATTRIBUTE, "String", check_date },
    { 0 },
};

const up_contact up_contacts[UP_CONTACT_COUNT] = {
    { "email", "email_verified", "EMAIL", "an email", is_email },
    { "phone_number", "phone_number_verified", "SMS", "a phone number", is_phone_number },
};

const up_contact *up_contact_named(const char *name)
{
    for (size_t i = 0; i < UP_CONTACT_COUNT; i++)
        if (up_text_is(name, up_contacts[i].name))
            return &up_contacts[i];
    return NULL;
}

bool up_contact_is_verified(const up_contact *contact, const json_t *attributes)
{
    return up_text_is(up_json_text(attributes, contact->flag), "true");
}

static const up_attribute *find(const char *name)
{
    for (const up_attribute *known = up_attributes; known->name; known++)
        if (up_text_is(name, known->name))
            return known;
    return NULL;
}

up_error up_attribute_check_name(const char *name)
{
    if (find(name))
        return UP_OK;
    if (up_text_starts(name, CUSTOM)) {
        const char *own = name + strlen(CUSTOM);
        if (!is_one_word(own) || up_text_characters(own) > MAX_CUSTOM_NAME)
            return misfit(name, "A custom name has 1 to 20 characters and no white space.");
        return UP_OK;
    }

    UP_AUTO(up_text) *for_host = up_text_format(UP_HOST_PREFIX "%s", name);
    up_nearest nearest = { .word = find(for_host) ? for_host : name };
    for (const up_attribute *known = up_attributes; known->name; known++)
        up_nearest_offer(&nearest, known->name);
    UP_AUTO(up_text) *advice = up_text_format(
        "Attribute does not exist in the schema. The nearest is %s; your own begin with \"%s\".",
        nearest.best, CUSTOM);
    return misfit(name, advice);
}

static up_error check_change(const char *name, const char *value)
{
    up_error error = up_attribute_check_name(name);
    if (error != UP_OK)
        return error;
    if (up_text_is(name, "sub"))
        return up_fail(UP_INVALID_PARAMETER, "user.sub: Attribute cannot be updated.");
    if (!up_text_is_utf8(value))
        return misfit(name, "The value must be UTF-8 text.");
    if (strlen(value) > UP_MAX_ATTRIBUTE_BYTES)
        return misfit(name, "The value must be no longer than 2048 bytes.");
    const up_attribute *known = find(name);
    return *value && known && known->check ? known->check(name, value) : UP_OK;
}

up_error up_attributes_add(json_t *changes, const char *name, const char *value)
{
    up_error error = check_change(name, value);
    if (error != UP_OK)
        return error;

    const up_attribute *known = find(name);
    if (*value && known && known->check == check_flag)
        value = strcasecmp(value, "true") == 0 ? "true" : "false";
    const char *earlier = up_json_text(changes, name);
    if (earlier && !up_text_is(earlier, value))
        return misfit(name, "The attribute is given twice, with different values.");
    up_json_set_text(changes, name, value);
    return UP_OK;
}

up_error up_attributes_parse(const json_t *pairs, json_t **ret_changes)
{
    UP_AUTO(json_t) *changes = json_object();
    for (size_t i = 0; i < json_array_size(pairs); i++) {
        const char *name = up_json_text(json_array_get(pairs, i), "Name");
        const char *value = up_json_text(json_array_get(pairs, i), "Value");
        up_error error = up_attributes_add(changes, name ? name : "", value ? value : "");
        if (error != UP_OK)
            return error;
    }
    *ret_changes = UP_TAKE(changes);
    return UP_OK;
}

static up_error settle_flag(const up_contact *contact, const json_t *before, const json_t *changes,
                            json_t *after)
{
    const char *value = up_json_text(after, contact->name);
    if (!value && up_contact_is_verified(contact, changes))
        return up_fail(UP_INVALID_PARAMETER, "No %s provided but %s was true", contact->name,
                       contact->flag);
    if (!value)
        json_object_del(after, contact->flag);
    else if (!up_text_is(value, up_json_text(before, contact->name)) &&
             !json_object_get(changes, contact->flag) && json_object_get(before, contact->flag))
        up_json_set_text(after, contact->flag, "false");
    return UP_OK;
}

up_error up_attributes_apply(const json_t *attributes, const json_t *changes, json_t **ret_changed)
{
    UP_AUTO(json_t) *after = attributes ? json_deep_copy(attributes) : json_object();
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach((json_t *)changes, name, value)
        up_json_set_text(after, name, json_string_length(value) ? json_string_value(value) : NULL);

    for (size_t i = 0; i < UP_CONTACT_COUNT; i++) {
        up_error error = settle_flag(&up_contacts[i], attributes, changes, after);
        if (error != UP_OK)
            return error;
    }

    size_t custom = 0;
    json_object_foreach(after, name, value)
        custom += up_text_starts(name, CUSTOM);
    if (custom > UP_MAX_CUSTOM_ATTRIBUTES)
        return up_fail(UP_INVALID_PARAMETER, "A user can have at most %d custom attributes.",
                       UP_MAX_CUSTOM_ATTRIBUTES);
    *ret_changed = UP_TAKE(after);
    return UP_OK;
}
