/* The process at the other end of the worker's socket, as the kernel describes it. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

#include "common/base/cleanup.h"
#include "common/base/error.h"

/* Declare as `UP_AUTO(up_peer) peer = { .slot = -1 };`. */
typedef struct {
    uid_t uid; /* the effective one */
    pid_t pid;
    bool is_trusted;     /* see up_caller_is_trusted() */
    bool started_worker; /* it started this worker itself, rather than through a socket unit */
    up_fd slot;
} up_peer;
void up_peer_release(up_peer *peer);

/* Fails for a peer without root that has too many connections already. */
up_error up_peer_admit(int fd, up_peer *ret_peer);
