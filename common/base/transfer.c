#include "common/base/transfer.h"

#include <errno.h>
#include <poll.h>
#include <sys/socket.h>

int up_transfer(int fd, short direction, void *bytes, size_t length, up_deadline deadline)
{
    for (size_t done = 0; done < length;) {
        char *at = (char *)bytes + done;
        ssize_t moved = direction == POLLOUT
                            ? send(fd, at, length - done, MSG_DONTWAIT | MSG_NOSIGNAL)
                            : recv(fd, at, length - done, MSG_DONTWAIT);
        if (moved > 0)
            done += (size_t)moved;
        else if (moved == 0 || errno == ECONNRESET)
            return EPIPE;
        else if ((errno != EAGAIN && errno != EINTR) || !up_wait_for(fd, direction, deadline))
            return errno;
    }
    return 0;
}
