#include "common/net/packet.h"

#include <poll.h>
#include <string.h>

#include "common/base/memory.h"
#include "common/base/transfer.h"

void up_packet_release(up_packet *packet)
{
    for (size_t i = 0; i < UP_PACKET_TEXTS; i++)
        up_text_release(&packet->texts[i]);
    up_buffer_release(&packet->body);
}

int up_packet_send(int fd, const up_packet *packet, up_deadline deadline)
{
    up_packet_header header = { .body_size = packet->body.bytes ? packet->body.length + 1 : 0 };
    memcpy(header.numbers, packet->numbers, sizeof header.numbers);
    for (size_t i = 0; i < UP_PACKET_TEXTS; i++)
        header.text_sizes[i] = packet->texts[i] ? strlen(packet->texts[i]) + 1 : 0;

    int failure = up_transfer(fd, POLLOUT, &header, sizeof header, deadline);
    for (size_t i = 0; !failure && i < UP_PACKET_TEXTS; i++)
        if (packet->texts[i])
            failure =
                up_transfer(fd, POLLOUT, packet->texts[i], strlen(packet->texts[i]), deadline);
    return failure ? failure
                   : up_transfer(fd, POLLOUT, packet->body.bytes, packet->body.length, deadline);
}

/* The last of the `size` bytes is not sent, and stays NUL. */
static int receive_part(int fd, uint64_t size, size_t limit, up_deadline deadline, char **ret_bytes)
{
    if (size == 0)
        return 0;
    if (size - 1 > limit)
        return EMSGSIZE;
    *ret_bytes = up_alloc((size_t)size);
    return up_transfer(fd, POLLIN, *ret_bytes, (size_t)size - 1, deadline);
}

int up_packet_receive(int fd, size_t body_limit, up_deadline deadline, up_packet *ret_packet)
{
    UP_AUTO(up_packet) packet = { 0 };
    up_packet_header header = { 0 };
    int failure = up_transfer(fd, POLLIN, &header, sizeof header, deadline);
    for (size_t i = 0; !failure && i < UP_PACKET_TEXTS; i++)
        failure = receive_part(fd, header.text_sizes[i], UP_MAX_PACKET_TEXT_BYTES, deadline,
                               &packet.texts[i]);
    if (!failure)
        failure = receive_part(fd, header.body_size, body_limit, deadline, &packet.body.bytes);
    if (failure)
        return failure;

    memcpy(packet.numbers, header.numbers, sizeof packet.numbers);
    packet.body.capacity = (size_t)header.body_size;
    packet.body.length = header.body_size ? (size_t)header.body_size - 1 : 0;
    *ret_packet = packet;
    packet = (up_packet){ 0 };
    return 0;
}
