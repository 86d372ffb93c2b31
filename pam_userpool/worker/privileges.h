/* Which of root's powers the worker keeps for a transaction. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

#include "common/wire/wire.h"

/* The program that called PAM. */
typedef struct {
    pid_t pid;
    bool is_root;        /* by its real uid */
    bool started_worker; /* so the worker shares its sandbox */
} up_privileges_caller;

/* Gives up, for good, all that a transaction cannot need if it begins with this phase. Call it
 * once, before the first phase. Whatever the kernel refuses is logged, and the login goes on. */
void up_privileges_limit(up_phase first, up_privileges_caller caller);
