#include "common/rules/attributes.h"

#include <string.h>
#include <strings.h>
#include <time.h>

#include "common/rules/mailbox.h"
#include "common/rules/names.h"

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

static up_error refuse_value(const char *name, const char *expected)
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
        return refuse_value(name, "The value must be true or false.");
    return UP_OK;
}

static up_error check_date(const char *name, const char *value)
{
    struct tm given = { 0 };
    bool parsed = strptime(value, "%Y-%m-%d", &given) != NULL;
    /* timegm() normalises the fields, so only a real date in this exact form prints as given. */
    (void)timegm(&given);
    UP_AUTO(up_text) *again =
        up_text_format("%04d-%02d-%02d", given.tm_year + 1900, given.tm_mon + 1, given.tm_mday);
    if (!parsed || !up_text_is(value, again))
        return refuse_value(name, "The value must be a date in the form YYYY-MM-DD.");
    return UP_OK;
}

static up_error check_seconds(const char *name, const char *value)
{
    int64_t seconds = 0;
    if (!up_text_to_number(value, 0, INT64_MAX, &seconds))
        return refuse_value(name, "The value must be a whole number of seconds since 1970.");
    return UP_OK;
}

static up_error check_role(const char *name, const char *value)
{
    if (up_role_parse(value) == UP_ROLE_INVALID)
        return refuse_value(name, "The value must be USER, RESOURCE, SYSTEM_USER or REMOTE_USER.");
    return UP_OK;
}

static up_error check_id(const char *name, const char *value)
{
    uint32_t id = 0;
    return up_id_parse(name, value, &id);
}

static const struct {
    const char *type;
    up_error (*check)(const char *name, const char *value);
} formats[] = {
    [UP_VALUE_TEXT] = { "String", NULL },
    [UP_VALUE_EMAIL] = { "String", check_email },
    [UP_VALUE_PHONE] = { "String", check_phone_number },
    [UP_VALUE_FLAG] = { "Boolean", check_flag },
    [UP_VALUE_DATE] = { "String", check_date },
    [UP_VALUE_SECONDS] = { "Number", check_seconds },
    [UP_VALUE_LOGIN_NAME] = { "String", up_name_check },
    [UP_VALUE_ID] = { "Number", check_id },
    [UP_VALUE_FOLDER] = { "String", up_path_check },
    [UP_VALUE_PROGRAM] = { "String", up_path_check },
    [UP_VALUE_ROLE] = { "String", check_role },
};

static up_error parse_text(const char *name, const char *value, void *member)
{
    (void)name;
    *(const char **)member = value;
    return UP_OK;
}

static up_error parse_id(const char *name, const char *value, void *member)
{
    up_id_value *parsed = member;
    parsed->malformed = up_id_parse(up_attribute_short_name(name), value, &parsed->id);
    return UP_OK;
}

static up_error parse_role(const char *name, const char *value, void *member)
{
    up_role *role = member;
    *role = up_role_parse(value);
    if (*role == UP_ROLE_INVALID)
        return up_fail(UP_INVALID_PARAMETER, "%s is \"%s\", not one of " UP_ROLES, name, value);
    return UP_OK;
}

/* Cognito writes its own flags in lower case. A host attribute holds whatever an admin typed. */
static up_error parse_flag(const char *name, const char *value, void *member)
{
    bool *flag = member;
    if (!up_attribute_is_for_hosts(name)) {
        *flag = up_text_is(value, "true");
        return UP_OK;
    }
    *flag = strcasecmp(value, "true") == 0;
    if (!*flag && strcasecmp(value, "false") != 0)
        return up_fail(UP_INVALID_PARAMETER, "%s is \"%s\", neither true nor false", name, value);
    return UP_OK;
}

/* The type of the member selects the parser, so the two cannot disagree. */
/* clang-format off */
#define PARSED_INTO(member)                              \
    .offset = offsetof(up_attribute_values, member),     \
    .parse = _Generic((up_attribute_values){ 0 }.member, \
                      const char *: parse_text,          \
                      up_id_value: parse_id,             \
                      up_role: parse_role,               \
                      bool: parse_flag)
/* clang-format on */

const up_attribute up_attributes[UP_ATTR_COUNT + 1] = {
    [UP_ATTR_SUB] = { "sub", .format = UP_VALUE_TEXT, PARSED_INTO(sub) },
    [UP_ATTR_NAME] = { "name", .format = UP_VALUE_TEXT,
                       .columns = "fullname displayname realname gecos", PARSED_INTO(name) },
    [UP_ATTR_GIVEN_NAME] = { "given_name", .format = UP_VALUE_TEXT,
                             .columns = "firstname forename" },
    [UP_ATTR_FAMILY_NAME] = { "family_name", .format = UP_VALUE_TEXT,
                              .columns = "lastname surname" },
    [UP_ATTR_MIDDLE_NAME] = { "middle_name", .format = UP_VALUE_TEXT },
    [UP_ATTR_NICKNAME] = { "nickname", .format = UP_VALUE_TEXT },
    [UP_ATTR_PREFERRED_USERNAME] = { "preferred_username", .format = UP_VALUE_TEXT },
    [UP_ATTR_PROFILE] = { "profile", .format = UP_VALUE_TEXT },
    [UP_ATTR_PICTURE] = { "picture", .format = UP_VALUE_TEXT },
    [UP_ATTR_WEBSITE] = { "website", .format = UP_VALUE_TEXT },
    [UP_ATTR_EMAIL] = { "email", .format = UP_VALUE_EMAIL, .columns = "mail emailaddress",
                        PARSED_INTO(email) },
    [UP_ATTR_EMAIL_VERIFIED] = { "email_verified", .format = UP_VALUE_FLAG, .columns = "",
                                 PARSED_INTO(email_verified) },
    [UP_ATTR_GENDER] = { "gender", .format = UP_VALUE_TEXT },
    [UP_ATTR_BIRTHDATE] = { "birthdate", .format = UP_VALUE_DATE,
                            .columns = "birthday dateofbirth dob" },
    [UP_ATTR_ZONEINFO] = { "zoneinfo", .format = UP_VALUE_TEXT, .columns = "timezone" },
    [UP_ATTR_LOCALE] = { "locale", .format = UP_VALUE_TEXT },
    [UP_ATTR_PHONE_NUMBER] = { "phone_number", .format = UP_VALUE_PHONE,
                               .columns = "phone mobile telephone mobilephone" },
    [UP_ATTR_PHONE_NUMBER_VERIFIED] = { "phone_number_verified", .format = UP_VALUE_FLAG,
                                        .columns = "phoneverified" },
    [UP_ATTR_ADDRESS] = { "address", .format = UP_VALUE_TEXT },
    [UP_ATTR_UPDATED_AT] = { "updated_at", .format = UP_VALUE_SECONDS, .columns = "" },
    [UP_ATTR_LOGIN] = { UP_LOGIN_ATTRIBUTE, .format = UP_VALUE_LOGIN_NAME, .columns = "loginname",
                        PARSED_INTO(login) },
    [UP_ATTR_UID] = { UP_UID_ATTRIBUTE, .format = UP_VALUE_ID, .columns = "uidnumber",
                      PARSED_INTO(uid) },
    [UP_ATTR_GID] = { UP_GID_ATTRIBUTE, .format = UP_VALUE_ID, .columns = "gidnumber",
                      PARSED_INTO(gid) },
    [UP_ATTR_HOME] = { UP_HOME_ATTRIBUTE, .format = UP_VALUE_FOLDER,
                       .columns = "homedirectory homedir homefolder", PARSED_INTO(home) },
    [UP_ATTR_SHELL] = { UP_SHELL_ATTRIBUTE, .format = UP_VALUE_PROGRAM, .columns = "loginshell",
                        PARSED_INTO(shell) },
    [UP_ATTR_ROLE] = { UP_ROLE_ATTRIBUTE, .format = UP_VALUE_ROLE, .columns = "",
                       PARSED_INTO(role) },
    [UP_ATTR_HIDDEN] = { UP_HIDDEN_ATTRIBUTE, .format = UP_VALUE_FLAG, .columns = "",
                         PARSED_INTO(hidden) },
    [UP_ATTR_SSH_KEYS] = { UP_SSH_KEYS_ATTRIBUTE, .format = UP_VALUE_TEXT,
                           .columns = "sshkey sshpublickey publickey", PARSED_INTO(ssh_keys) },
    [UP_ATTR_EXPIRES] = { UP_EXPIRES_ATTRIBUTE, .format = UP_VALUE_DATE,
                          .columns = "expiry expirydate expirationdate", PARSED_INTO(expires) },
};

const up_attribute *up_attribute_find(const char *name)
{
    for (const up_attribute *known = up_attributes; known->name; known++)
        if (up_text_is(name, known->name))
            return known;
    return NULL;
}

bool up_attribute_is_for_hosts(const char *name)
{
    return up_text_starts(name, UP_HOST_PREFIX);
}

const char *up_attribute_short_name(const char *name)
{
    return up_attribute_is_for_hosts(name) ? name + strlen(UP_HOST_PREFIX) : name;
}

const char *up_attribute_type(const up_attribute *attribute)
{
    return formats[attribute->format].type;
}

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

up_error up_attribute_check_name(const char *name)
{
    if (up_attribute_find(name))
        return UP_OK;
    if (up_text_starts(name, CUSTOM)) {
        const char *own = name + strlen(CUSTOM);
        if (!is_one_word(own) || up_text_characters(own) > MAX_CUSTOM_NAME)
            return refuse_value(name, "A custom name has 1 to 20 characters and no white space.");
        return UP_OK;
    }

    UP_AUTO(up_text) *for_host = up_text_format(UP_HOST_PREFIX "%s", name);
    up_nearest nearest = { .word = up_attribute_find(for_host) ? for_host : name };
    for (const up_attribute *known = up_attributes; known->name; known++)
        up_nearest_offer(&nearest, known->name);
    UP_AUTO(up_text) *advice = up_text_format(
        "Attribute does not exist in the schema. The nearest is %s; your own begin with \"%s\".",
        nearest.best, CUSTOM);
    return refuse_value(name, advice);
}

static up_error check_change(const char *name, const char *value)
{
    up_error error = up_attribute_check_name(name);
    if (error != UP_OK)
        return error;
    if (up_text_is(name, "sub"))
        return up_fail(UP_INVALID_PARAMETER, "user.sub: Attribute cannot be updated.");
    if (!up_text_is_utf8(value))
        return refuse_value(name, "The value must be UTF-8 text.");
    if (strlen(value) > UP_MAX_ATTRIBUTE_BYTES)
        return refuse_value(name, "The value must be no longer than 2048 bytes.");
    const up_attribute *known = up_attribute_find(name);
    if (!*value || !known || !formats[known->format].check)
        return UP_OK;
    return formats[known->format].check(name, value);
}

up_error up_attributes_add(json_t *changes, const char *name, const char *value)
{
    up_error error = check_change(name, value);
    if (error != UP_OK)
        return error;

    const up_attribute *known = up_attribute_find(name);
    if (*value && known && known->format == UP_VALUE_FLAG)
        value = strcasecmp(value, "true") == 0 ? "true" : "false";
    const char *earlier = up_json_text(changes, name);
    if (earlier && !up_text_is(earlier, value))
        return refuse_value(name, "The attribute is given twice, with different values.");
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

static up_error update_verified_flag(const up_contact *contact, const json_t *before,
                                     const json_t *changes, json_t *after)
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
        up_error error = update_verified_flag(&up_contacts[i], attributes, changes, after);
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
