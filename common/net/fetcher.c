#include "common/net/fetcher.h"

#include <limits.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <syslog.h>

#include "common/base/file.h"
#include "common/base/paths.h"

/* The time that a fetcher gets to report its own timeout, or to say goodbye to its server. */
#define GRACE UP_SECOND

enum { MAX_CA_BYTES = 16 * 1024 * 1024 };

/* What the fetcher sees of our environment: the variables of its libraries, and none of AWS's. */
static const char *const passed_variables[] = { "LD_LIBRARY_PATH", "OPENSSL_CONF",
                                                "OPENSSL_MODULES", "RES_OPTIONS",
                                                "LOCALDOMAIN",     "HOSTALIASES" };

static void stop(up_fetcher *fetcher)
{
    if (fetcher->process.pid > 0)
        up_fd_release(&fetcher->socket);
    up_child_release(&fetcher->process);
}

void up_fetcher_release(up_fetcher *fetcher)
{
    if (fetcher->process.pid > 0 && shutdown(fetcher->socket, SHUT_WR) == 0)
        (void)up_wait_for(fetcher->socket, POLLIN, up_deadline_in(GRACE));
    stop(fetcher);
}

/* A program in a build folder uses the fetcher beside it, unless someone else put that there. */
static up_text *find_program(void)
{
    char own_path[PATH_MAX] = "";
    const char *slash = readlink("/proc/self/exe", own_path, sizeof own_path - 1) > 0
                            ? strrchr(own_path, '/')
                            : NULL;
    UP_AUTO(up_text) *beside =
        slash ? up_text_format("%.*s/" UP_FETCHER_NAME, (int)(slash - own_path), own_path) : NULL;
    struct stat own;
    struct stat found;
    if (beside && stat(own_path, &own) == 0 && lstat(beside, &found) == 0 &&
        S_ISREG(found.st_mode) && found.st_uid == own.st_uid)
        return UP_TAKE(beside);
    return up_text_copy(UP_FETCHER_FILE);
}

static up_error spawn(up_fetcher *fetcher)
{
    int pair[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair) != 0)
        return up_fail_errno("cannot make a socket for the fetcher");
    UP_AUTO(up_fd) ours = pair[0];
    UP_AUTO(up_fd) theirs = pair[1];

    char *variables[UP_COUNT(passed_variables) + 1] = { 0 };
    size_t count = 0;
    for (size_t i = 0; i < UP_COUNT(passed_variables); i++) {
        const char *value = secure_getenv(passed_variables[i]);
        if (value)
            variables[count++] = up_text_format("%s=%s", passed_variables[i], value);
    }
    UP_AUTO(up_text) *program = find_program();
    up_error error = up_process_start(
        &(up_process){ .arguments = (const char *[]){ program, NULL }, .variables = variables },
        theirs, &fetcher->process);
    while (count > 0)
        up_text_release(&variables[--count]);
    if (error == UP_OK)
        fetcher->socket = up_fd_take(&ours);
    return error;
}

/* Returns 0 or an errno. After a failure the fetcher is gone, so no late reply can be mistaken for
 * that to the next request. */
static int exchange(up_fetcher *fetcher, const up_packet *request, size_t body_limit,
                    up_deadline deadline, up_packet *ret_reply)
{
    int failure = up_packet_send(fetcher->socket, request, deadline);
    if (!failure)
        failure = up_packet_receive(fetcher->socket, body_limit, deadline, ret_reply);
    if (failure)
        stop(fetcher);
    return failure;
}

static const char *describe(int failure)
{
    if (failure == ETIMEDOUT)
        return "the fetcher did not answer in time";
    return failure == EMSGSIZE ? "the fetcher's reply is too large"
                               : "the fetcher ended without an answer";
}

static up_error set_up(up_fetcher *fetcher, up_deadline deadline, up_packet *ret_ready)
{
    UP_AUTO(up_packet) setup = {
        .numbers = { [UP_SETUP_VERSION] = UP_FETCH_VERSION,
                     [UP_SETUP_PROTOCOL] = fetcher->protocol },
        .texts = { [UP_SETUP_CA_FILE] = up_text_copy(fetcher->ca_file) },
    };
    /* Perhaps only root can read the file. If we cannot, libcurl says so once it needs the file. */
    if (fetcher->ca_file && up_file_read_path(fetcher->ca_file, MAX_CA_BYTES, &setup.body) != UP_OK)
        up_buffer_release(&setup.body);

    up_error error = spawn(fetcher);
    if (error != UP_OK)
        return error;
    int failure = exchange(fetcher, &setup, 0, deadline, ret_ready);
    /* It has not touched the network yet, so its death is a fault of this host and no outage. */
    if (failure)
        return up_fail(failure == ETIMEDOUT ? UP_UNREACHABLE : UP_INTERNAL, "%s",
                       describe(failure));
    if (!ret_ready->texts[UP_READY_FAILURE])
        return UP_OK;
    stop(fetcher);
    return up_fail(UP_INTERNAL, "%s", ret_ready->texts[UP_READY_FAILURE]);
}

static void log_missing(const char *lines)
{
    if (!lines)
        return;
    UP_AUTO(up_text) *joined = up_text_replace(lines, "\n", "; ");
    UP_AUTO(up_text) *shown = up_text_printable(joined);
    syslog(LOG_AUTHPRIV | LOG_WARNING, "the fetcher is not fully confined: %.1000s", shown);
}

up_error up_fetcher_start(up_fetcher *fetcher, up_deadline deadline)
{
    /* Between requests, a socket with something to read means that the fetcher died or is broken.
     */
    if (fetcher->process.pid > 0 && !up_wait_for(fetcher->socket, POLLIN, up_deadline_in(0)))
        return UP_OK;
    stop(fetcher);

    UP_AUTO(up_packet) ready = { 0 };
    up_error error = set_up(fetcher, deadline, &ready);
    log_missing(ready.texts[UP_READY_MISSING_USER]);
    log_missing(ready.texts[UP_READY_MISSING_LAYERS]);
    return error;
}

void up_fetcher_ask(up_fetcher *fetcher, const up_packet *request, size_t body_limit,
                    up_deadline deadline, up_packet *ret_reply)
{
    int failure =
        exchange(fetcher, request, body_limit, (up_deadline){ deadline.at + GRACE }, ret_reply);
    if (failure) {
        ret_reply->numbers[UP_REPLY_OUTCOME] =
            failure == ETIMEDOUT ? UP_FETCH_TIMED_OUT : UP_FETCH_UNREACHABLE;
        ret_reply->numbers[UP_REPLY_WAS_SENT] = true;
        ret_reply->texts[UP_REPLY_DETAIL] = up_text_copy(describe(failure));
    }
    if (!ret_reply->texts[UP_REPLY_DETAIL])
        ret_reply->texts[UP_REPLY_DETAIL] = up_text_copy("the fetcher gave no reason");
}

up_error up_fetcher_try(up_deadline deadline, up_packet *ret_ready)
{
    UP_AUTO(up_fetcher) fetcher = { .protocol = UP_FETCH_HTTP };
    return set_up(&fetcher, deadline, ret_ready);
}
