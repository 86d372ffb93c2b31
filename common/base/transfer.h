/* Sending or receiving an exact number of bytes on a socket. Needs libc only. */
#pragma once

#include <stddef.h>

#include "common/base/clock.h"

/* `direction` is POLLOUT or POLLIN. Returns 0 or an errno, which is EPIPE if the peer has gone. It
 * never blocks past the deadline, and never raises SIGPIPE. */
int up_transfer(int fd, short direction, void *bytes, size_t length, up_deadline deadline);
