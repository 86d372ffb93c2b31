#include "common/base/file.h"

#include <fcntl.h>
#include <iconv.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>

#include "common/base/memory.h"

up_error up_file_read(int fd, const char *name, size_t limit, up_buffer *into)
{
    enum { CHUNK = 16384 };
    UP_AUTO(up_text) *chunk = up_alloc(CHUNK);
    size_t total = 0;
    for (;;) {
        ssize_t got = TEMP_FAILURE_RETRY(read(fd, chunk, CHUNK));
        if (got < 0)
            return up_fail_errno("cannot read %s", name);
        total += (size_t)got;
        if (total > limit)
            return up_fail(UP_INTERNAL, "%s is larger than the limit of %zu bytes", name, limit);
        up_buffer_add(into, chunk, (size_t)got);
        if (got == 0)
            return UP_OK;
    }
}

up_error up_file_read_path(const char *path, size_t limit, up_buffer *into)
{
    UP_AUTO(up_fd) fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    if (fd < 0)
        return up_fail_errno("cannot open %s", path);
    return up_file_read(fd, path, limit, into);
}

up_error up_file_write(int fd, const char *name, const void *bytes, size_t length)
{
    for (size_t done = 0; done < length;) {
        ssize_t put = TEMP_FAILURE_RETRY(write(fd, (const char *)bytes + done, length - done));
        if (put < 0)
            return up_fail_errno("cannot write %s", name);
        done += (size_t)put;
    }
    return UP_OK;
}

static up_error write_draft(const char *draft, mode_t mode, const void *bytes, size_t length)
{
    (void)remove(draft);
    UP_AUTO(up_fd) fd = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    if (fd < 0 || fchmod(fd, mode) != 0)
        return up_fail_errno("cannot create %s", draft);
    up_error error = up_file_write(fd, draft, bytes, length);
    if (error == UP_OK && fsync(fd) != 0)
        return up_fail_errno("cannot write %s", draft);
    return error;
}

up_error up_file_replace(const char *path, const char *draft, mode_t mode, const void *bytes,
                         size_t length)
{
    up_error error = write_draft(draft, mode, bytes, length);
    if (error == UP_OK && rename(draft, path) != 0)
        error = up_fail_errno("cannot replace %s", path);
    if (error != UP_OK)
        (void)unlink(draft);
    return error;
}

up_error up_file_sync_folder(const char *path)
{
    UP_AUTO(up_fd) folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0 || fsync(folder) != 0)
        return up_fail_errno("cannot write %s", path);
    return UP_OK;
}

up_error up_file_make_folder(const char *path, mode_t mode)
{
    if (mkdir(path, mode) != 0 && errno != EEXIST)
        return up_fail_errno("cannot create %s", path);
    return UP_OK;
}

up_error up_file_lock(const char *path, off_t slot, up_deadline deadline, up_fd *ret_fd)
{
    UP_AUTO(up_fd) fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
    if (fd < 0)
        return up_fail_errno("cannot open %s", path);

    /* This polls, because a blocking lock cannot have a deadline. */
    struct flock range = { .l_type = F_WRLCK, .l_whence = SEEK_SET, .l_start = slot, .l_len = 1 };
    while (fcntl(fd, F_OFD_SETLK, &range) != 0) {
        if (errno != EAGAIN && errno != EACCES)
            return up_fail_errno("cannot lock %s", path);
        if (up_deadline_left(deadline) == 0)
            return up_fail(UP_INTERNAL, "cannot lock %s: another process still holds it", path);
        poll(NULL, 0, 5);
    }
    *ret_fd = up_fd_take(&fd);
    return UP_OK;
}

static up_error utf16_to_utf8(const up_buffer *raw, const char *name, up_buffer *into)
{
    iconv_t converter = iconv_open("UTF-8", "UTF-16");
    if ((intptr_t)converter == -1)
        return up_fail_errno("cannot convert %s from UTF-16", name);

    size_t unread = raw->length;
    size_t room = 2 * raw->length;
    UP_AUTO(up_text) *converted = up_alloc(room);
    char *from = raw->bytes;
    char *to = converted;
    size_t result = iconv(converter, &from, &unread, &to, &room);
    iconv_close(converter);
    if (result == (size_t)-1)
        return up_fail(UP_USAGE, "%s is not valid UTF-16 at byte %zu", name, raw->length - unread);
    up_buffer_add(into, converted, (size_t)(to - converted));
    return UP_OK;
}

up_error up_file_decode(const up_buffer *raw, const char *name, up_text **ret_text)
{
    UP_AUTO(up_buffer) converted = { 0 };
    if (up_text_starts(raw->bytes, "\xff\xfe") || up_text_starts(raw->bytes, "\xfe\xff")) {
        up_error error = utf16_to_utf8(raw, name, &converted);
        if (error != UP_OK)
            return error;
        raw = &converted;
    }

    const char *cursor = raw->bytes ? raw->bytes : "";
    const char *end = cursor + raw->length;
    if (up_text_starts(cursor, "\xef\xbb\xbf"))
        cursor += 3;

    UP_AUTO(up_buffer) text = { 0 };
    for (size_t number = 1; cursor < end; number++) {
        size_t length = strcspn(cursor, "\r\n");
        up_buffer_add(&text, cursor, length);
        cursor += length;
        if ((cursor < end && !*cursor) || !up_text_is_utf8(text.bytes + text.length - length))
            return up_fail(UP_USAGE, "%s:%zu: this is not UTF-8 text; save the file as UTF-8", name,
                           number);
        if (cursor < end)
            up_buffer_add_text(&text, "\n");
        cursor += up_text_starts(cursor, "\r\n") ? 2 : 1;
    }
    *ret_text = up_buffer_take(&text);
    return UP_OK;
}
