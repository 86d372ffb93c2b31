#include "common/snapshot/nscd.h"

#include <errno.h>
#include <poll.h>
#include <stddef.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <syslog.h>

#include "common/base/cleanup.h"
#include "common/base/clock.h"
#include "common/base/paths.h"

/* The request that `nscd --invalidate` sends. The group cache also holds initgroups results. */
enum { NSCD_VERSION = 2, NSCD_INVALIDATE = 10 };
static const char *const caches[] = { "passwd", "group" };

typedef struct {
    int32_t version;
    int32_t type;
    int32_t key_size;
    char key[8];
} nscd_request;

/* Returns the connection on which the reply will come, or -1. */
static up_fd send_request(const char *cache, up_deadline deadline)
{
    static const struct sockaddr_un address = { AF_UNIX, UP_NSCD_SOCKET_FILE };
    UP_AUTO(up_fd) fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (fd < 0)
        return -1;
    /* EAGAIN means that the backlog is full, which poll() cannot wait for. */
    while (connect(fd, (const struct sockaddr *)&address, sizeof(address)) != 0) {
        if (errno != EAGAIN || up_deadline_left(deadline) == 0)
            return -1;
        poll(NULL, 0, 5);
    }

    size_t key_size = strlen(cache) + 1;
    nscd_request request = { NSCD_VERSION, NSCD_INVALIDATE, (int32_t)key_size, "" };
    memcpy(request.key, cache, key_size);
    if (send(fd, &request, offsetof(nscd_request, key) + key_size, MSG_NOSIGNAL) < 0)
        return -1;
    return up_fd_take(&fd);
}

void up_nscd_invalidate(void)
{
    up_deadline deadline = up_deadline_in(2 * UP_SECOND);
    for (size_t i = 0; i < UP_COUNT(caches); i++) {
        UP_AUTO(up_fd) fd = send_request(caches[i], deadline);
        if (fd < 0 && (errno == ENOENT || errno == ECONNREFUSED))
            return;
        /* nscd replies with 0 once the cache is empty. A refusal can only be logged. */
        int32_t reply = -1;
        if (fd >= 0 && up_wait_for(fd, POLLIN, deadline))
            (void)recv(fd, &reply, sizeof(reply), 0);
        if (reply != 0)
            syslog(LOG_AUTHPRIV | LOG_WARNING, "nscd did not empty its %s cache; run: nscd -i %s",
                   caches[i], caches[i]);
    }
}
