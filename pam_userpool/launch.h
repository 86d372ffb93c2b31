#pragma once

/* A socket to a new worker, or -1 with errno set. With effective uid 0 the worker is started here;
 * other callers reach one through the system's socket. */
int up_worker_connect(void);
