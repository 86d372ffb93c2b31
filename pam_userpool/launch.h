/* Connects the module to a new worker process. The calling program does not notice the worker: it
 * gets no signal, and is left with no child and no open descriptor. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

/* A connection to a worker. Declare it as `UP_AUTO(up_worker) worker = UP_NO_WORKER;`. */
typedef struct {
    int fd;
    pid_t supervisor; /* the child of this process that waits for the worker, or 0 */
} up_worker;
#define UP_NO_WORKER ((up_worker){ .fd = -1 })
void up_worker_release(up_worker *worker);

/* Connects to a new worker, or returns false with errno set. A caller with effective uid 0 and no
 * sandbox starts the worker itself, and all others get one through a systemd socket.
 *
 * `as_admin` is for root changing a user's password. That worker is always started here, so that it
 * has no more rights than the caller. */
bool up_worker_connect(bool as_admin, up_worker *ret_worker);
