/* A user's home folder. docs/reference/accounts.md has the rules. */
#pragma once

#include <sys/types.h>

#include "common/base/error.h"

typedef struct {
    const char *path;
    uid_t uid;
    gid_t gid;
    const char *skeleton;
} up_home;

typedef enum {
    UP_HOME_PRESENT, /* and the user's, or root's */
    UP_HOME_MISSING,
    UP_HOME_HIDDEN, /* from root, as on NFS that maps root to nobody; the user may yet see it */
    UP_HOME_UNREACHABLE,
} up_home_state;

/* Fails if no session may open: the home is another user's, or it is missing from below
 * a folder that both root and another user can write. */
up_error up_home_inspect(const up_home *home, up_home_state *ret_state);

/* Says why a home is in one of the last two states. */
up_error up_home_explain_unreachable(const up_home *home);

/* Makes a missing home from the skeleton. It appears whole or not at all. */
up_error up_home_create(const up_home *home);

/* The failures of up_home_create() that show without making anything. */
up_error up_home_check_creatable(const up_home *home);

/* Fails if another user could lead a program that makes the home somewhere else. */
up_error up_home_check_ancestors(const up_home *home);
