/* The way to a worker. Nothing of it shows in the calling program: no signal comes, and no child or
 * descriptor is left. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

/* Declare as `UP_AUTO(up_worker) worker = UP_NO_WORKER;`. */
typedef struct {
    int fd;
    pid_t supervisor; /* a child of ours, or 0 */
} up_worker;
#define UP_NO_WORKER ((up_worker){ .fd = -1 })
void up_worker_release(up_worker *worker);

/* A new worker, or false with errno set. An unconfined caller with effective uid 0 starts it here,
 * and all others ask the system for one. `as_admin` starts it here in any case. */
bool up_worker_connect(bool as_admin, up_worker *ret_worker);
