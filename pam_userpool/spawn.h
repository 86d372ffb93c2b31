/* Starts the worker from inside the calling program. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

/* Starts the worker with `channel` as its connection. Returns the pid of the intermediate process,
 * or -1. That process sends no SIGCHLD, and only waitpid() with __WALL can wait for it.
 *
 * It exits at once unless `supervise` is set. In that case it exits after the worker and all the
 * worker's descendants, or soon after a SIGTERM. */
pid_t up_worker_spawn(int channel, bool supervise);
