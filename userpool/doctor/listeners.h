/* Whether something listens on a socket. These read the tables in /proc/net, and connect to
 * nothing. */
#pragma once

#include <stdbool.h>

/* `path` may be only the end of the Unix socket's path. */
bool up_socket_is_listening(const char *path);

/* For a TCP port, on IPv4 or IPv6. */
bool up_port_is_listening(const char *port);
