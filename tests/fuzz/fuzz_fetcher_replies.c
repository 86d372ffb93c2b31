/* The input is all that a fetcher sends to its parent: the reply to the setup, then the reply to an
 * HTTP request. Whatever it is, the parent stays within its limits, and takes only a whole reply
 * that says so for a success. */
#include <string.h>
#include <sys/socket.h>

#include "common/base/file.h"
#include "common/net/http.h"
#include "tests/fuzz/fuzz.h"

enum { LIMIT = 100 };

static struct {
    const char *bytes;
    size_t size;
    up_fd socket;
} input;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names. */
up_error __wrap_up_process_start(const up_process *process, int socket, up_child *ret_child);
void __wrap_up_child_release(up_child *child);

up_error __wrap_up_process_start(const up_process *process, int socket, up_child *ret_child)
{
    (void)process;
    input.socket = dup(socket); /* NOLINT(android-cloexec-dup) */
    EXPECT(up_file_write(socket, "the socket", input.bytes, input.size) == UP_OK);
    EXPECT(shutdown(socket, SHUT_WR) == 0);
    ret_child->pid = 1;
    return UP_OK;
}

void __wrap_up_child_release(up_child *child)
{
    child->pid = 0;
}
/* NOLINTEND(bugprone-reserved-identifier) */

/* A second reader of a packet. Steps over it, unless it is cut short. */
static bool skip_packet(size_t *offset, up_packet_header *ret_header)
{
    if (input.size - *offset < sizeof *ret_header)
        return false;
    memcpy(ret_header, input.bytes + *offset, sizeof *ret_header);
    *offset += sizeof *ret_header;
    for (size_t i = 0; i <= UP_PACKET_TEXTS; i++) {
        uint64_t size = i < UP_PACKET_TEXTS ? ret_header->text_sizes[i] : ret_header->body_size;
        if (size > input.size - *offset + 1)
            return false;
        *offset += size ? size - 1 : 0;
    }
    return true;
}

void fuzz_one(const char *bytes, size_t size)
{
    input.bytes = bytes;
    input.size = size;
    UP_AUTO(up_fetcher) fetcher = { .protocol = UP_FETCH_HTTP };
    UP_AUTO(up_http_response) response = { 0 };
    const up_http_request request = { .method = "GET",
                                      .url = "http://localhost",
                                      .limit = LIMIT,
                                      .deadline = up_deadline_in(UP_DAY) };
    up_error error = up_http_exchange(&fetcher, &request, &response);
    up_fd_release(&input.socket);

    EXPECT(response.body.length <= LIMIT && response.body.bytes[response.body.length] == '\0');
    EXPECT(response.status >= 0 && response.status <= 999 && response.date >= 0);

    size_t offset = 0;
    up_packet_header ready;
    up_packet_header reply;
    if (!skip_packet(&offset, &ready) || ready.body_size > 1) {
        EXPECT(up_error_is(error, UP_INTERNAL) && !response.sent);
    } else if (ready.text_sizes[UP_READY_FAILURE]) {
        EXPECT(up_error_is(error, UP_INTERNAL));
    } else if (!skip_packet(&offset, &reply) || reply.body_size > LIMIT + 1) {
        EXPECT(up_error_is(error, UP_UNREACHABLE) && response.sent && response.status == 0);
    } else {
        size_t length = response.body.length;
        EXPECT((error == UP_OK) == (reply.numbers[UP_REPLY_OUTCOME] == UP_FETCH_DONE));
        EXPECT(length == (reply.body_size ? reply.body_size - 1 : 0));
        EXPECT(memcmp(response.body.bytes, bytes + offset - length, length) == 0);
    }
}
