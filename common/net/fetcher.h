/* Starts and talks to the fetcher, the unprivileged program that does all HTTP and SMTP. Whatever
 * it sends is untrusted input, bounded in size and time. */
#pragma once

#include "common/base/process.h"
#include "common/net/packet.h"

/* One fetcher process, which keeps its connection from one request to the next. It starts with the
 * first request, and again after it has failed. Start with { .protocol = ..., .ca_file = ... }. */
typedef struct {
    up_fetch_protocol protocol;
    const char *ca_file; /* replaces the host's certificate authorities; may be NULL */
    up_child process;
    up_fd socket; /* valid while the process runs */
} up_fetcher;
void up_fetcher_release(up_fetcher *fetcher);

/* Starts the process unless it is waiting for a request, and logs any confinement that it lacks.
 * A program that cannot be run, or that says it cannot work, is UP_INTERNAL. One that dies, hangs
 * or breaks the protocol is UP_UNREACHABLE. */
up_error up_fetcher_start(up_fetcher *fetcher, up_deadline deadline);

/* Sends a request to a started fetcher. If that dies, hangs or breaks the protocol, it is killed,
 * and the reply is that of an outage in which the request may have been sent. */
void up_fetcher_ask(up_fetcher *fetcher, const up_packet *request, size_t body_limit,
                    up_deadline deadline, up_packet *ret_reply);

/* Starts a fetcher only to get its reply to the setup, which says how well it is confined. */
up_error up_fetcher_try(up_deadline deadline, up_packet *ret_ready);
