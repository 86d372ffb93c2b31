#include "tests/fuzz/fuzz.h"

#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <syslog.h>

#include "common/base/file.h"
#include "common/base/runtime.h"
#include "common/wire/wire.h"
#include "pam_userpool/worker/privileges.h"

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc;
    (void)argv;
    EXPECT(up_runtime_start() == UP_OK);
    /* So that libFuzzer opens nothing under the worker's number. */
    EXPECT(dup2(STDIN_FILENO, UP_WORKER_FD) == UP_WORKER_FD);
    /* Millions of refusals would fill the log and the screen. libFuzzer keeps the real stream. */
    setlogmask(LOG_MASK(LOG_EMERG));
    stderr = fopen("/dev/null", "we");
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    fuzz_one((const char *)bytes, size);
    return 0;
}

void fuzz_broken(const char *file, int line, const char *condition)
{
    (void)dprintf(STDERR_FILENO, "%s:%d: broken invariant: %s\n", file, line, condition);
    abort();
}

up_text *fuzz_decoded(const char *bytes, size_t size)
{
    UP_AUTO(up_buffer) raw = { 0 };
    up_buffer_add(&raw, bytes, size);
    up_text *text = NULL;
    if (up_file_decode(&raw, "input", &text) != UP_OK)
        return NULL;
    EXPECT(up_text_is_utf8(text) && !strchr(text, '\r'));
    return text;
}

up_text *fuzz_from_windows(const char *text)
{
    UP_AUTO(up_text) *lines = up_text_replace(text, "\n", "\r\n");
    return up_text_format("\xef\xbb\xbf%s", lines);
}

up_fd fuzz_socket(const char *bytes, size_t size, up_fd *ret_far)
{
    int pair[2];
    EXPECT(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair) == 0);
    EXPECT(up_file_write(pair[1], "the socket", bytes, size) == UP_OK);
    EXPECT(shutdown(pair[1], SHUT_WR) == 0);
    *ret_far = pair[1];
    return pair[0];
}

bool fuzz_next_frame(fuzz_frames *frames)
{
    const unsigned char *head = (const unsigned char *)frames->at;
    size_t left = (size_t)(frames->end - frames->at);
    if (left < 6)
        return false;
    size_t length = (size_t)head[0] << 24 | (size_t)head[1] << 16 | (size_t)head[2] << 8 | head[3];
    if (length < 2 || length > left - 4 || length > UP_MAX_FRAME_BYTES)
        return false;
    *frames = (fuzz_frames){ frames->at + 4 + length, frames->end, frames->at[4], head[5],
                             frames->at + 6,          length - 2 };

    size_t ends = 0;
    for (size_t i = 0; i < frames->fields_size; i++)
        ends += frames->fields[i] == '\0';
    if (frames->fields_size > 0 && frames->fields[frames->fields_size - 1] != '\0')
        return false;
    return (frames->type == 'R' && ends == UP_REQUEST_FIELDS) ||
           (frames->type && strchr("QAS", frames->type) && ends == 1) ||
           (frames->type && strchr("NCVP", frames->type) && ends == 0);
}

/* The product never frees an error, and a fuzzer makes millions. No input keeps one for as long as
 * it takes to go round these blocks. */
void *fuzz_recycle_error_block(size_t size);
void *fuzz_recycle_error_block(size_t size)
{
    static void *blocks[1024];
    static size_t taken;
    void **block = &blocks[taken++ % UP_COUNT(blocks)];
    *block = *block ? memset(*block, 0, size) : calloc(1, size);
    EXPECT(*block);
    return *block;
}

/* This replaces the worker's own, which would confine the fuzzer further with each input. */
void up_privileges_limit(up_phase first, up_privileges_caller caller)
{
    (void)first, (void)caller;
}
