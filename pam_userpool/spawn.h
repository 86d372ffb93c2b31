/* Starts the worker from inside the calling program. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

/* Gives the worker `channel`, and returns the process in between, or -1. That process sends no
 * SIGCHLD, and only waitpid() with __WALL sees it. It ends at once, unless it is to `supervise`: it
 * then ends with the worker and all that the worker started, or soon after a SIGTERM. */
pid_t up_worker_spawn(int channel, bool supervise);
