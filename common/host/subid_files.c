#include "common/host/subid_files.h"

#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>

#include "common/base/file.h"
#include "common/base/paths.h"

#define ACCOUNTS_LOCK_FILE "/etc/.pwd.lock"
#define LOCK_WAIT (10 * UP_SECOND)

/* Clamps the number, so that adding two of them cannot overflow. */
static bool read_number(const char *field, int64_t *ret_number)
{
    const int64_t all_ids = (int64_t)UINT32_MAX + 1;
    char *end = NULL;
    unsigned long long number = strtoull(field, &end, 0);
    *ret_number = number < (unsigned long long)all_ids ? (int64_t)number : all_ids;
    return end != field && strchr(": \t\r\n", *end);
}

up_error up_subid_file_read(const char *path, up_subid_visitor *visit, void *context)
{
    UP_AUTO(FILE) *file = fopen(path, "re");
    if (!file && errno == ENOENT)
        return UP_OK;
    UP_AUTO(up_text) *line = NULL;
    for (size_t size = 0; file && getline(&line, &size, file) > 0;) {
        char *rest = line;
        const char *owner = strsep(&rest, ":");
        const char *start = strsep(&rest, ":");
        int64_t first = 0;
        int64_t count = 0;
        if (rest && read_number(start, &first) && read_number(rest, &count) && count > 0)
            visit(owner, (up_span){ first, first + count }, context);
    }
    return file && feof(file) ? UP_OK : up_fail_errno("cannot read %s", path);
}

/* Appends in place, so that the file keeps its mode, owner, security label and other contents. */
up_error up_subid_file_append(const char *path, const char *lines)
{
    int create = up_text_starts(path, UP_STATE_DIR) ? O_CREAT : 0;
    UP_AUTO(up_fd) fd = open(path, O_RDWR | O_APPEND | O_NOFOLLOW | O_CLOEXEC | create, 0600);
    off_t length = fd < 0 ? -1 : lseek(fd, 0, SEEK_END);
    char last = '\n';
    if (length < 0 || (length > 0 && pread(fd, &last, 1, length - 1) != 1))
        return up_fail_errno("cannot open %s", path);

    UP_AUTO(up_text) *added = up_text_format("%s%s", last == '\n' ? "" : "\n", lines);
    up_error error = up_file_write(fd, path, added, strlen(added));
    if (error == UP_OK && fdatasync(fd) != 0)
        error = up_fail_errno("cannot write %s", path);
    if (error != UP_OK && ftruncate(fd, length) != 0)
        return up_fail_errno("cannot take an unfinished line out of %s", path);
    return error;
}

up_error up_subid_file_check_writable(const char *path)
{
    UP_AUTO(up_text) *folder = up_text_slice(path, (size_t)(strrchr(path, '/') - path));
    struct stat status;
    struct statvfs disk;
    if (lstat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return up_fail(UP_INTERNAL, "%s is not a regular file", path);
    if ((access(path, W_OK) != 0 && errno != ENOENT) || access(folder, W_OK) != 0 ||
        statvfs(folder, &disk) != 0)
        return up_fail_errno("cannot write %s", path);
    if ((disk.f_blocks && !disk.f_bfree) || (disk.f_files && !disk.f_ffree))
        return up_fail(UP_INTERNAL, "the disk of %s is full", path);
    return UP_OK;
}

void up_subid_lock_release(up_subid_lock *lock)
{
    if (lock->file)
        (void)unlink(lock->file);
    up_text_release(&lock->file);
    up_fd_release(&lock->accounts);
}

static bool lock_is_stale(const char *lock_file)
{
    UP_AUTO(up_buffer) text = { 0 };
    int64_t pid = 0;
    return up_file_read_path(lock_file, 32, &text) == UP_OK &&
           up_text_to_number(text.bytes, 1, INT32_MAX, &pid) &&
           (pid == getpid() || (kill((pid_t)pid, 0) != 0 && errno == ESRCH));
}

/* Follows the protocol of the shadow tools, which wait for the lock of lckpwdf(3) and then give up
 * at once if FILE.lock exists. That file holds a process id, and is linked into place only once it
 * is completely written. */
up_error up_subid_file_lock(const char *path, up_subid_lock *lock)
{
    UP_AUTO(up_text) *file = up_text_format("%s.lock", path);
    UP_AUTO(up_text) *ready = up_text_format("%s.userpool", path);
    UP_AUTO(up_text) *draft = up_text_format("%s.userpool+", path);
    UP_AUTO(up_text) *pid = up_text_format("%d", getpid());
    up_error error =
        up_file_lock(ACCOUNTS_LOCK_FILE, 0, up_deadline_in(LOCK_WAIT), &lock->accounts);
    if (error == UP_OK)
        error = up_file_replace(ready, draft, 0600, pid, strlen(pid) + 1);
    if (error != UP_OK)
        return error;

    if (lock_is_stale(file))
        (void)unlink(file);
    if (link(ready, file) == 0)
        lock->file = UP_TAKE(file);
    else
        error = up_fail_errno("cannot take the lock %s", file);
    (void)unlink(ready);
    return error;
}

up_error up_subid_file_check_lock(const char *path)
{
    UP_AUTO(up_fd) accounts = open(ACCOUNTS_LOCK_FILE, O_RDONLY | O_CLOEXEC);
    struct flock range = { .l_type = F_WRLCK };
    if (accounts >= 0 && fcntl(accounts, F_OFD_GETLK, &range) == 0 && range.l_type != F_UNLCK)
        return up_fail(UP_INTERNAL, "another program, such as vipw, holds " ACCOUNTS_LOCK_FILE);
    UP_AUTO(up_text) *file = up_text_format("%s.lock", path);
    if (access(file, F_OK) == 0 && !lock_is_stale(file))
        return up_fail(UP_INTERNAL, "another program holds %s, or has left it behind", file);
    return UP_OK;
}
