/* The table of the attributes that a user may have. The checks of values, the typed user record,
 * the columns of import and export, setup and the review of a Cognito pool all follow from it.
 *
 * Requests, replies and the embedded pool hold a user's whole set of attributes, custom: ones
 * included, as a JSON object by name. In a set of changes, a blank value deletes the attribute. */
#pragma once

#include "common/base/error.h"
#include "common/base/json.h"
#include "common/rules/role.h"

/* The host attributes describe a user's Unix account. Their prefix marks them as developer-only in
 * Cognito, so that only an admin can write them. */
#define UP_HOST_PREFIX "dev:custom:"
#define UP_LOGIN_ATTRIBUTE UP_HOST_PREFIX "login"
#define UP_UID_ATTRIBUTE UP_HOST_PREFIX "uid"
#define UP_GID_ATTRIBUTE UP_HOST_PREFIX "gid"
#define UP_HOME_ATTRIBUTE UP_HOST_PREFIX "home"
#define UP_SHELL_ATTRIBUTE UP_HOST_PREFIX "shell"
#define UP_ROLE_ATTRIBUTE UP_HOST_PREFIX "role"
#define UP_HIDDEN_ATTRIBUTE UP_HOST_PREFIX "hidden"
#define UP_SSH_KEYS_ATTRIBUTE UP_HOST_PREFIX "ssh_keys"
#define UP_EXPIRES_ATTRIBUTE UP_HOST_PREFIX "expires"

enum { UP_MAX_ATTRIBUTE_BYTES = 2048, UP_MAX_CUSTOM_ATTRIBUTES = 50 };

/* The rows of up_attributes, in the order in which export and DescribeUserPool list them. */
typedef enum {
    UP_ATTR_SUB,
    UP_ATTR_NAME,
    UP_ATTR_GIVEN_NAME,
    UP_ATTR_FAMILY_NAME,
    UP_ATTR_MIDDLE_NAME,
    UP_ATTR_NICKNAME,
    UP_ATTR_PREFERRED_USERNAME,
    UP_ATTR_PROFILE,
    UP_ATTR_PICTURE,
    UP_ATTR_WEBSITE,
    UP_ATTR_EMAIL,
    UP_ATTR_EMAIL_VERIFIED,
    UP_ATTR_GENDER,
    UP_ATTR_BIRTHDATE,
    UP_ATTR_ZONEINFO,
    UP_ATTR_LOCALE,
    UP_ATTR_PHONE_NUMBER,
    UP_ATTR_PHONE_NUMBER_VERIFIED,
    UP_ATTR_ADDRESS,
    UP_ATTR_UPDATED_AT,
    UP_ATTR_LOGIN,
    UP_ATTR_UID,
    UP_ATTR_GID,
    UP_ATTR_HOME,
    UP_ATTR_SHELL,
    UP_ATTR_ROLE,
    UP_ATTR_HIDDEN,
    UP_ATTR_SSH_KEYS,
    UP_ATTR_EXPIRES,
    UP_ATTR_COUNT,
} up_attribute_id;

/* The format of a value. It decides the check, the type in the embedded pool's schema, and the
 * other spellings that import accepts. */
typedef enum {
    UP_VALUE_TEXT,
    UP_VALUE_EMAIL,
    UP_VALUE_PHONE,
    UP_VALUE_FLAG,
    UP_VALUE_DATE,
    UP_VALUE_SECONDS,
    UP_VALUE_LOGIN_NAME,
    UP_VALUE_ID,
    UP_VALUE_FOLDER,
    UP_VALUE_PROGRAM,
    UP_VALUE_ROLE,
} up_value_format;

/* A uid or gid. An attribute that is absent leaves both members zero. */
typedef struct {
    uint32_t id;
    up_error malformed;
} up_id_value;

/* The attributes that a host reads, parsed. A string is NULL if its attribute is absent, or is a
 * host attribute and blank. */
typedef struct {
    const char *sub;
    const char *name; /* the person's full name */
    const char *email;
    const char *login;
    const char *home;
    const char *shell;
    const char *ssh_keys; /* one key on each line */
    const char *expires;  /* YYYY-MM-DD; the directory treats any other text as a past date */
    up_id_value uid;
    up_id_value gid;
    up_role role; /* UP_ROLE_USER if the attribute is absent */
    bool hidden;
    bool email_verified;
    up_error malformed; /* the first value that could not be parsed, other than an id */
} up_attribute_values;

typedef struct {
    const char *name;
    up_value_format format;
    /* The other headers that import accepts for the attribute: in lower case, without punctuation,
     * and separated by spaces. With NULL, import also never suggests the attribute. */
    const char *columns;
    /* Parses a value into the member of up_attribute_values at `offset`. NULL if hosts ignore the
     * attribute. */
    up_error (*parse)(const char *name, const char *value, void *member);
    size_t offset;
} up_attribute;

/* Every attribute but the custom: ones. It ends with a row that has no name. */
extern const up_attribute up_attributes[UP_ATTR_COUNT + 1];

/* NULL for a name that is not in the table. */
const up_attribute *up_attribute_find(const char *name);

bool up_attribute_is_for_hosts(const char *name);

/* The name without UP_HOST_PREFIX, if it has that. */
const char *up_attribute_short_name(const char *name);

/* "String", "Number" or "Boolean", as the embedded pool describes its schema. */
const char *up_attribute_type(const up_attribute *attribute);

/* An attribute that messages are sent to: an email address or a phone number. */
typedef struct {
    const char *name;
    const char *flag;   /* the attribute that says whether it is verified */
    const char *medium; /* EMAIL or SMS */
    const char *noun;   /* for messages, with its article */
    bool (*matches)(const char *text);
} up_contact;

enum { UP_CONTACT_COUNT = 2 };
extern const up_contact up_contacts[UP_CONTACT_COUNT];

/* NULL for any other attribute. */
const up_contact *up_contact_named(const char *name);
bool up_contact_is_verified(const up_contact *contact, const json_t *attributes);

/* Accepts a name in the table or a valid custom: name. This and the functions below fail with
 * UP_INVALID_PARAMETER and a message that names the attribute. */
up_error up_attribute_check_name(const char *name);

/* Checks one change and adds it to `changes`, with a Boolean in lower case. */
up_error up_attributes_add(json_t *changes, const char *name, const char *value);

/* Checks a request's [{"Name": n, "Value": v}], which may be NULL, and gives a set of changes. */
up_error up_attributes_parse(const json_t *pairs, json_t **ret_changes);

/* The attributes after the changes. A contact that changes is no longer verified, unless the
 * changes say that it is. */
up_error up_attributes_apply(const json_t *attributes, const json_t *changes, json_t **ret_changed);
