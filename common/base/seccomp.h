/* Loads a system call filter through libseccomp. */
#pragma once

#include <seccomp.h>
#include <stdbool.h>

#include "common/base/cleanup.h"

/* What libseccomp's scmp_filter_ctx points to. */
typedef void up_seccomp;

/* `add_rules` returns 0 or a negative errno, as libseccomp does. The process must have one thread,
 * and no_new_privs or CAP_SYS_ADMIN. False, with errno set, if the filter is not in force. */
bool up_seccomp_load(uint32_t default_action, int (*add_rules)(up_seccomp *filter));
