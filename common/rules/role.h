/* What an account is for. Only UP_ROLE_USER can log in; accounts of the other roles own files. */
#pragma once

typedef enum {
    UP_ROLE_INVALID,
    UP_ROLE_USER,
    UP_ROLE_RESOURCE,
    UP_ROLE_SYSTEM_USER,
    UP_ROLE_REMOTE_USER,
} up_role;

/* The valid names, for messages. */
#define UP_ROLES "USER, RESOURCE, SYSTEM_USER, REMOTE_USER"

/* UP_ROLE_INVALID for NULL and for any name that is not in UP_ROLES. */
up_role up_role_parse(const char *name);

/* NULL for UP_ROLE_INVALID. */
const char *up_role_name(up_role role);
