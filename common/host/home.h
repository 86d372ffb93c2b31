/* Inspects and creates a user's home directory. docs/reference/accounts.md has the rules. */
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
    UP_HOME_PRESENT, /* and owned by the user or by root */
    UP_HOME_MISSING,
    UP_HOME_HIDDEN, /* root may not look, as under root_squash; the user may still get in */
    UP_HOME_UNREACHABLE,
} up_home_state;

/* Fails if a session must be refused: the home belongs to another user, or it is missing and would
 * have to be created below a directory that both root and another user can write. */
up_error up_home_inspect(const up_home *home, up_home_state *ret_state);

/* Returns the reason why a home is UP_HOME_HIDDEN or UP_HOME_UNREACHABLE. */
up_error up_home_explain_unreachable(const up_home *home);

/* Creates a missing home from the skeleton. It appears complete or not at all. */
up_error up_home_create(const up_home *home);

/* Reports the failures of up_home_create() that can be detected without creating anything. */
up_error up_home_check_creatable(const up_home *home);

/* Fails if another user controls an ancestor of the home, and so could redirect a program that
 * creates it. */
up_error up_home_check_ancestors(const up_home *home);
