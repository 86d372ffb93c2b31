/* Whether this thread runs under limits that the host as a whole does not have. The host is what
 * process 1 sees. Needs libc only. */
#pragma once

#include <stdbool.h>

/* True for any sign of a sandbox, and when it cannot tell. It makes no system call for which a
 * sandbox may kill the process. */
bool up_sandbox_is_suspected(void);

/* Whether a user other than root controls the control group, and so can freeze or starve it. */
bool up_sandbox_is_a_users(void);

/* Whether the network may be other than the host's. */
bool up_sandbox_hides_network(void);

/* Fixes the answers of up_sandbox_is_suspected() and up_sandbox_hides_network() as they are now,
 * for a program that is about to confine itself. Both are true if its resource limits are below
 * those of process 1. Not for the modules: it may fork. */
void up_sandbox_remember(void);
