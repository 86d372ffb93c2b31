#include "common/audit/log.h"

#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>

#include "common/base/file.h"
#include "common/base/paths.h"

/* This cannot occur inside a JSON string, where its quotes would be escaped. */
#define RECORD_START "{\"Time\":"
#define OPEN_FLAGS (O_CLOEXEC | O_NOCTTY | O_NOFOLLOW | O_NONBLOCK)

enum { MIB = 1024 * 1024, LARGEST_FILE = 64 * MIB };

/* A full file is renamed to NAME.old, replacing the previous one, so each log keeps between one and
 * two times `size` bytes. */
static const struct {
    const char *name;
    int size;
} logs[] = {
    [UP_AUDIT_LOG_ADMIN] = { "admin", 4 * MIB },
    [UP_AUDIT_LOG_ADMIN_FAILURES] = { "admin-failures", MIB },
    [UP_AUDIT_LOG_CHANGES] = { "changes", MIB },
    [UP_AUDIT_LOG_LOGINS] = { "logins", 2 * MIB },
    [UP_AUDIT_LOG_CHECKS] = { "checks", MIB },
    [UP_AUDIT_LOG_FAILURES] = { "failures", MIB },
};

static up_text *path_of(size_t log, bool older)
{
    return up_text_format(UP_AUDIT_DIR "/%s%s", logs[log].name, older ? ".old" : "");
}

/* Only one of the writers that find the file full may rename it. A second rename would replace the
 * old file with the new, empty one. The other writers' records go to the old file, which is read as
 * well. */
static void rotate_if_full(up_audit_log log, const char *path, int fd)
{
    struct stat opened;
    struct stat named;
    if (fstat(fd, &opened) != 0 || opened.st_size < logs[log].size ||
        flock(fd, LOCK_EX | LOCK_NB) != 0 || stat(path, &named) != 0 ||
        named.st_ino != opened.st_ino)
        return;
    UP_AUTO(up_text) *older = path_of(log, true);
    (void)rename(path, older);
}

bool up_audit_log_append(up_audit_log log, const json_t *record)
{
    UP_AUTO(up_text) *path = path_of(log, false);
    UP_AUTO(up_text) *text = json_dumps(record, JSON_COMPACT);
    UP_AUTO(up_text) *line = up_text_format("%s\n", text);
    (void)mkdir(UP_AUDIT_DIR, 0700);
    UP_AUTO(up_fd) fd = open(path, O_WRONLY | O_APPEND | O_CREAT | OPEN_FLAGS, 0600);
    if (fd < 0)
        return false;

    /* A single write(), so that the lines of concurrent writers never interleave. */
    ssize_t written = TEMP_FAILURE_RETRY(write(fd, line, strlen(line)));
    int error = written < 0 ? errno : ENOSPC;
    rotate_if_full(log, path, fd);
    errno = error;
    return written == (ssize_t)strlen(line);
}

static up_error check_file(size_t log, bool older)
{
    UP_AUTO(up_text) *path = path_of(log, older);
    struct stat status;
    if (lstat(path, &status) != 0)
        return errno == ENOENT ? UP_OK : up_fail_errno("cannot open %s", path);
    if (!S_ISREG(status.st_mode) || status.st_uid != 0 || (status.st_mode & 077))
        return up_fail(UP_INTERNAL, "%s is not a plain file of root's alone", path);
    return UP_OK;
}

up_error up_audit_logs_check(void)
{
    up_error error = UP_OK;
    for (size_t i = 0; error == UP_OK && i < 2 * UP_COUNT(logs); i++)
        error = check_file(i / 2, i % 2);
    return error;
}

typedef struct {
    up_record_visitor *visit;
    void *context;
    size_t damaged;
} reading;

/* A truncated record has no newline, so the next record follows it on the same line. */
static void read_line(reading *state, const char *line, const char *end)
{
    const char *start = line;
    for (const char *next = line; next < end;) {
        next = memmem(next + 1, (size_t)(end - next - 1), RECORD_START, strlen(RECORD_START));
        if (!next)
            break;
        start = next;
    }
    UP_AUTO(json_t) *record = json_loadb(start, (size_t)(end - start), 0, NULL);
    bool is_record = json_is_integer(json_object_get(record, "Time"));
    state->damaged += start != line || !is_record;
    if (is_record)
        state->visit(record, state->context);
}

static up_error read_records(reading *state, int fd, const char *path)
{
    UP_AUTO(up_buffer) text = { 0 };
    up_error error = fd < 0 ? UP_OK : up_file_read(fd, path, LARGEST_FILE, &text);
    for (size_t at = 0; error == UP_OK && at < text.length;) {
        const char *line = text.bytes + at;
        const char *end = memchr(line, '\n', text.length - at);
        if (!end)
            end = text.bytes + text.length;
        read_line(state, line, end);
        at += (size_t)(end - line) + 1;
    }
    return error;
}

static up_error open_if_there(const char *path, up_fd *ret_fd, struct stat *ret_status)
{
    *ret_fd = open(path, O_RDONLY | OPEN_FLAGS);
    if (*ret_fd < 0 ? errno != ENOENT : fstat(*ret_fd, ret_status) != 0)
        return up_fail_errno("cannot open %s", path);
    return UP_OK;
}

static up_error read_log(reading *state, size_t log)
{
    UP_AUTO(up_text) *newer_path = path_of(log, false);
    UP_AUTO(up_text) *older_path = path_of(log, true);
    UP_AUTO(up_fd) newer = -1;
    UP_AUTO(up_fd) older = -1;
    struct stat newer_status = { 0 };
    struct stat older_status = { 0 };

    /* Opening the newer file first means that one which is rotated in between is opened twice,
     * rather than missed. */
    up_error error = open_if_there(newer_path, &newer, &newer_status);
    if (error == UP_OK)
        error = open_if_there(older_path, &older, &older_status);
    if (error == UP_OK && older_status.st_ino != newer_status.st_ino)
        error = read_records(state, older, older_path);
    return error == UP_OK ? read_records(state, newer, newer_path) : error;
}

up_error up_audit_logs_read(up_record_visitor *visit, void *context, size_t *ret_damaged)
{
    reading state = { .visit = visit, .context = context };
    for (size_t log = 0; log < UP_COUNT(logs); log++) {
        up_error error = read_log(&state, log);
        if (error != UP_OK)
            return error;
    }
    *ret_damaged = state.damaged;
    return UP_OK;
}
