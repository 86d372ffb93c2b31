#include "common/wire/wire.h"

#include <arpa/inet.h>
#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "common/base/cleanup.h"
#include "common/base/transfer.h"

#define SEND_WAIT (10 * UP_SECOND)

enum { FIRST_FIELD = 2 };

/* Returns -1 for an unknown type. */
static int field_count(up_frame_type type)
{
    switch (type) {
    case UP_FRAME_REQUEST:
        return UP_REQUEST_FIELDS;
    case UP_FRAME_ASK:
    case UP_FRAME_ANSWER:
    case UP_FRAME_SAY:
        return 1;
    case UP_FRAME_NO_ANSWER:
    case UP_FRAME_CUT:
    case UP_FRAME_VERDICT:
    case UP_FRAME_PAUSE:
        return 0;
    }
    return -1;
}

void up_frame_release(up_frame *frame)
{
    explicit_bzero(frame, sizeof *frame);
}

bool up_frame_parse(up_frame *frame, size_t length)
{
    if (length < FIRST_FIELD || length > sizeof frame->bytes)
        return false;
    frame->type = (unsigned char)frame->bytes[0];
    frame->detail = (uint8_t)frame->bytes[1];

    int count = field_count(frame->type);
    size_t offset = FIRST_FIELD;
    for (int i = 0; i < count; i++) {
        const char *end = memchr(frame->bytes + offset, '\0', length - offset);
        if (!end)
            return false;
        frame->fields[i] = frame->bytes + offset;
        offset = (size_t)(end - frame->bytes) + 1;
    }
    return count >= 0 && offset == length;
}

bool up_wire_send(int fd, up_frame_type type, int detail, const char *const fields[])
{
    UP_AUTO(up_frame) frame = { 0 };
    char *body = frame.bytes + UP_FRAME_HEADER_BYTES;
    size_t length = FIRST_FIELD;
    body[0] = (char)type;
    body[1] = (char)detail;
    for (int i = 0; fields && i < field_count(type); i++) {
        size_t size = strlen(fields[i]) + 1;
        if (size > sizeof frame.bytes - UP_FRAME_HEADER_BYTES - length)
            return false;
        memcpy(body + length, fields[i], size);
        length += size;
    }
    uint32_t header = htonl((uint32_t)length);
    memcpy(frame.bytes, &header, sizeof header);
    return up_transfer(fd, POLLOUT, frame.bytes, sizeof header + length,
                       up_deadline_in(SEND_WAIT)) == 0;
}

bool up_wire_receive(int fd, up_deadline deadline, up_frame *into)
{
    uint32_t header = 0;
    if (up_transfer(fd, POLLIN, &header, sizeof header, deadline) != 0)
        return false;
    size_t length = ntohl(header);
    return length <= sizeof into->bytes &&
           up_transfer(fd, POLLIN, into->bytes, length, deadline) == 0 &&
           up_frame_parse(into, length);
}

int up_wire_connect(const char *socket_file)
{
    struct sockaddr_un address = { .sun_family = AF_UNIX };
    (void)snprintf(address.sun_path, sizeof address.sun_path, "%s", socket_file);
    const struct timeval timeout = { .tv_sec = 5 };
    struct ucred peer = { .uid = (uid_t)-1 };
    socklen_t size = sizeof peer;

    UP_AUTO(up_fd) fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout) != 0 ||
        TEMP_FAILURE_RETRY(connect(fd, (const struct sockaddr *)&address, sizeof address)) != 0 ||
        getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &size) != 0)
        return -1;
    /* Only a peer that runs as root may receive a password or give a verdict. */
    if (peer.uid != 0) {
        errno = EPERM;
        return -1;
    }
    return up_fd_take(&fd);
}
