#pragma once

#include <sys/types.h>

#include "common/base/error.h"

/* Creates a missing home, 0700, from the skeleton. It appears whole or not at all. One that exists
 * is left as it is, but refused if it belongs to another user than this one or root. */
up_cause up_home_ensure(const char *home, uid_t uid, gid_t gid, const char *skeleton);

/* The refusals of up_home_ensure() that can be foreseen without making anything. */
up_cause up_home_check(const char *home, uid_t uid);
