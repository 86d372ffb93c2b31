/* Membership of the embedded pool's groups. The operations on groups are in operations.h. */
#pragma once

#include "common/embedded/user.h"

/* Adds the user to an existing group, or removes them from it. It changes the pool and the
 * directory, in the caller's transaction. */
up_error up_embedded_set_member(up_pool *pool, const up_user *user, const char *name, bool member);
