/* Gives up Linux capabilities; see capabilities(7). */
#pragma once

#include <linux/capability.h>
#include <stdbool.h>
#include <stdint.h>

/* A set, such as UP_CAPABILITY(CAP_CHOWN) | UP_CAPABILITY(CAP_KILL). */
typedef uint64_t up_capabilities;
#define UP_CAPABILITY(number) (UINT64_C(1) << (number))

/* Removes all but `permitted` from the process's permitted and inheritable sets, and makes
 * `effective` the effective set, as far as it is still permitted. False with errno on failure. */
bool up_capabilities_keep(up_capabilities permitted, up_capabilities effective);

/* Removes all but `kept` from the bounding set, which needs CAP_SETPCAP unless there is nothing to
 * remove. False with errno on failure. */
bool up_capabilities_bound(up_capabilities kept);
