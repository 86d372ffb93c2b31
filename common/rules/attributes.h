/* The attributes that a user may have, and their formats. A set of attributes is a JSON object by
 * name; in a set of changes, a blank value deletes. */
#pragma once

#include "common/base/error.h"
#include "common/base/json.h"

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

typedef struct {
    const char *name;
    const char *type; /* String, Number or Boolean */
    up_error (*check)(const char *name, const char *value);
} up_attribute;

/* All but the custom: ones. Ends with a row that has no name. */
extern const up_attribute up_attributes[];

/* An attribute that messages go to. */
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

/* Failures below are UP_INVALID_PARAMETER, and name the attribute. */
up_error up_attribute_check_name(const char *name);

/* Checks one change and adds it to `changes`, with a Boolean in lower case. */
up_error up_attributes_add(json_t *changes, const char *name, const char *value);

/* The same for a request's [{"Name": n, "Value": v}], which may be NULL. */
up_error up_attributes_parse(const json_t *pairs, json_t **ret_changes);

/* The attributes after the changes. A contact that changes is no longer verified, unless the
 * changes say that it is. */
up_error up_attributes_apply(const json_t *attributes, const json_t *changes, json_t **ret_changed);
