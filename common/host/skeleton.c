#include "common/host/skeleton.h"

#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>

#include "common/base/file.h"
#include "common/base/json.h"
#include "common/base/memory.h"

enum { MAX_DEPTH = 32, CHUNK_BYTES = 128 * 1024 };

#define OPEN_FOLDER (O_RDONLY | O_DIRECTORY | O_CLOEXEC)

typedef struct {
    const up_home *home;
    int top; /* the top directory of the copy */
    /* Hard-linked files already copied: the path below `top`, by device and inode. */
    json_t *copies;
    int from;
    int to;
    const char *path; /* of `from` and `to`, below the top; empty, or ends in a slash */
    int depth;
} folder_copy;

typedef struct {
    const char *name;
    const char *path; /* below the top */
    struct stat status;
} entry;

static void DIR_release(DIR **folder)
{
    if (*folder)
        closedir(*folder);
}

static up_error cannot_copy(const entry *item)
{
    return up_fail_errno("cannot copy %s of the skeleton", item->path);
}

static up_error copy_file(const folder_copy *job, const entry *item)
{
    UP_AUTO(up_fd) from = openat(job->from, item->name, O_RDONLY | O_CLOEXEC | O_NOFOLLOW);
    UP_AUTO(up_fd) to =
        from < 0 ? -1 : openat(job->to, item->name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (to < 0)
        return cannot_copy(item);

    UP_AUTO(up_text) *chunk = up_alloc(CHUNK_BYTES);
    for (ssize_t got; (got = TEMP_FAILURE_RETRY(read(from, chunk, CHUNK_BYTES))) != 0;) {
        up_error error =
            got < 0 ? cannot_copy(item) : up_file_write(to, item->path, chunk, (size_t)got);
        if (error != UP_OK)
            return error;
    }
    /* NFS may not report a full disk until close(). */
    return close(up_fd_take(&to)) == 0 ? UP_OK : cannot_copy(item);
}

/* An absolute link that points into the skeleton is changed to point into the home. */
static up_error copy_link(const folder_copy *job, const entry *item)
{
    UP_AUTO(up_text) *target = up_alloc(PATH_MAX + 1);
    if (readlinkat(job->from, item->name, target, PATH_MAX) < 0)
        return cannot_copy(item);
    size_t length = strlen(job->home->skeleton);
    bool leads_in =
        up_text_starts(target, job->home->skeleton) && (!target[length] || target[length] == '/');
    UP_AUTO(up_text) *moved =
        leads_in ? up_text_format("%s%s", job->home->path, target + length) : up_text_copy(target);
    return symlinkat(moved, job->to, item->name) == 0 ? UP_OK : cannot_copy(item);
}

static up_error copy_special(const folder_copy *job, const entry *item)
{
    return mknodat(job->to, item->name, item->status.st_mode & S_IFMT, item->status.st_rdev) == 0
               ? UP_OK
               : cannot_copy(item);
}

static up_error copy_entries(const folder_copy *job);

/* NOLINTNEXTLINE(misc-no-recursion): bounded by MAX_DEPTH */
static up_error copy_folder(const folder_copy *job, const entry *item)
{
    if (job->depth == MAX_DEPTH)
        return up_fail(UP_INTERNAL, "the skeleton is more than %d folders deep", MAX_DEPTH);
    UP_AUTO(up_fd) from = openat(job->from, item->name, OPEN_FOLDER | O_NOFOLLOW);
    UP_AUTO(up_fd) to = from >= 0 && mkdirat(job->to, item->name, 0700) == 0
                            ? openat(job->to, item->name, OPEN_FOLDER | O_NOFOLLOW)
                            : -1;
    if (to < 0)
        return cannot_copy(item);
    UP_AUTO(up_text) *path = up_text_format("%s/", item->path);
    return copy_entries(
        &(folder_copy){ job->home, job->top, job->copies, from, to, path, job->depth + 1 });
}

/* The owner is changed after the times and the mode, so that most skeletons need no CAP_FOWNER. The
 * setuid and setgid bits are set last: chown clears them, and they must never be set while root
 * owns the file. */
static up_error hand_over(const folder_copy *job, const entry *item)
{
    const struct timespec times[] = { item->status.st_atim, item->status.st_mtim };
    mode_t mode = item->status.st_mode & ALLPERMS;
    mode_t plain = mode & ~(mode_t)(S_ISUID | S_ISGID);
    if (utimensat(job->to, item->name, times, AT_SYMLINK_NOFOLLOW) != 0 ||
        (!S_ISLNK(item->status.st_mode) && fchmodat(job->to, item->name, plain, 0) != 0) ||
        fchownat(job->to, item->name, job->home->uid, job->home->gid, AT_SYMLINK_NOFOLLOW) != 0 ||
        (mode != plain && fchmodat(job->to, item->name, mode, 0) != 0))
        return up_fail_errno("cannot hand %s over to its user", item->path);
    return UP_OK;
}

/* NOLINTNEXTLINE(misc-no-recursion): bounded by MAX_DEPTH */
static up_error copy_entry(const folder_copy *job, const entry *item)
{
    mode_t mode = item->status.st_mode;
    if (item->status.st_nlink > 1 && !S_ISDIR(mode) && !S_ISLNK(mode)) {
        UP_AUTO(up_text) *inode = up_text_format("%ju:%ju", (uintmax_t)item->status.st_dev,
                                                 (uintmax_t)item->status.st_ino);
        const char *copy = up_json_text(job->copies, inode);
        if (copy)
            return linkat(job->top, copy, job->to, item->name, 0) == 0 ? UP_OK : cannot_copy(item);
        json_object_set_new(job->copies, inode, json_string_nocheck(item->path));
    }
    up_error error = S_ISDIR(mode)   ? copy_folder(job, item)
                     : S_ISREG(mode) ? copy_file(job, item)
                     : S_ISLNK(mode) ? copy_link(job, item)
                                     : copy_special(job, item);
    return error == UP_OK ? hand_over(job, item) : error;
}

/* NOLINTNEXTLINE(misc-no-recursion): bounded by MAX_DEPTH */
static up_error copy_entries(const folder_copy *job)
{
    UP_AUTO(DIR) *folder = fdopendir(fcntl(job->from, F_DUPFD_CLOEXEC, 0));
    while (folder) {
        errno = 0;
        const struct dirent *found = readdir(folder);
        if (!found)
            break;
        if (up_text_is(found->d_name, ".") || up_text_is(found->d_name, ".."))
            continue;
        UP_AUTO(up_text) *path = up_text_format("%s%s", job->path, found->d_name);
        entry item = { .name = found->d_name, .path = path };
        up_error error = fstatat(job->from, item.name, &item.status, AT_SYMLINK_NOFOLLOW) == 0
                             ? copy_entry(job, &item)
                             : cannot_copy(&item);
        if (error != UP_OK)
            return error;
    }
    return errno ? up_fail_errno("cannot list %s/%s", job->home->skeleton, job->path) : UP_OK;
}

static up_error open_skeleton(const char *skeleton, up_fd *ret_fd)
{
    *ret_fd = open(skeleton, OPEN_FOLDER);
    return *ret_fd >= 0 || errno == ENOENT ? UP_OK
                                           : up_fail_errno("cannot open the skeleton %s", skeleton);
}

up_error up_skeleton_check(const char *skeleton)
{
    UP_AUTO(up_fd) from = -1;
    return open_skeleton(skeleton, &from);
}

up_error up_skeleton_copy(const up_home *home, int to)
{
    UP_AUTO(up_fd) from = -1;
    UP_AUTO(json_t) *copies = json_object();
    up_error error = open_skeleton(home->skeleton, &from);
    return from < 0 ? error : copy_entries(&(folder_copy){ home, to, copies, from, to, "", 0 });
}
