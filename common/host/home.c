#include "common/host/home.h"

#include <dirent.h>
#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "common/base/file.h"
#include "common/base/memory.h"

enum { MAX_DEPTH = 32, MAX_FILE_BYTES = 256 * 1024 * 1024 };

#define OPEN_FOLDER (O_RDONLY | O_DIRECTORY | O_CLOEXEC)

/* The copy is built through descriptors, inside a folder that stays root's until the last step. */
typedef struct {
    int from;
    int to;
    uid_t uid;
    gid_t gid;
    int depth;
} copy;

static void DIR_release(DIR **folder)
{
    if (*folder)
        closedir(*folder);
}

static up_cause hand_over(const copy *job, int fd, const char *name, mode_t mode)
{
    if (fchmod(fd, mode & 0777) != 0 || fchown(fd, job->uid, job->gid) != 0)
        return up_fail_errno("cannot hand %s over to its user", name);
    return UP_OK;
}

static up_cause copy_file(const copy *job, const char *name, mode_t mode)
{
    UP_AUTO(up_fd) from = openat(job->from, name, O_RDONLY | O_CLOEXEC | O_NOFOLLOW);
    UP_AUTO(up_fd) to = openat(job->to, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (from < 0 || to < 0)
        return up_fail_errno("cannot copy %s", name);

    UP_AUTO(up_buffer) content = { 0 };
    up_cause cause = up_file_read(from, name, MAX_FILE_BYTES, &content);
    if (cause == UP_OK)
        cause = up_file_write(to, name, content.bytes, content.length);
    return cause == UP_OK ? hand_over(job, to, name, mode) : cause;
}

static up_cause copy_link(const copy *job, const char *name)
{
    UP_AUTO(up_text) *target = up_alloc(PATH_MAX + 1);
    if (readlinkat(job->from, name, target, PATH_MAX) < 0 ||
        symlinkat(target, job->to, name) != 0 ||
        fchownat(job->to, name, job->uid, job->gid, AT_SYMLINK_NOFOLLOW) != 0)
        return up_fail_errno("cannot copy the link %s", name);
    return UP_OK;
}

static up_cause copy_entries(const copy *job);

/* NOLINTNEXTLINE(misc-no-recursion): bounded by MAX_DEPTH */
static up_cause copy_folder(const copy *job, const char *name, mode_t mode)
{
    if (job->depth == MAX_DEPTH)
        return up_fail(UP_INTERNAL, "the skeleton is more than %d folders deep", MAX_DEPTH);
    UP_AUTO(up_fd) from = openat(job->from, name, OPEN_FOLDER | O_NOFOLLOW);
    UP_AUTO(up_fd) to =
        mkdirat(job->to, name, 0700) == 0 ? openat(job->to, name, OPEN_FOLDER | O_NOFOLLOW) : -1;
    if (from < 0 || to < 0)
        return up_fail_errno("cannot copy the folder %s", name);
    up_cause cause = copy_entries(&(copy){ from, to, job->uid, job->gid, job->depth + 1 });
    return cause == UP_OK ? hand_over(job, to, name, mode) : cause;
}

/* NOLINTNEXTLINE(misc-no-recursion): bounded by MAX_DEPTH */
static up_cause copy_entries(const copy *job)
{
    UP_AUTO(DIR) *folder = fdopendir(fcntl(job->from, F_DUPFD_CLOEXEC, 0));
    if (!folder)
        return up_fail_errno("cannot list the skeleton");

    up_cause cause = UP_OK;
    for (const struct dirent *entry; cause == UP_OK && (entry = readdir(folder));) {
        const char *name = entry->d_name;
        struct stat status;
        if (up_text_is(name, ".") || up_text_is(name, ".."))
            continue;
        if (fstatat(job->from, name, &status, AT_SYMLINK_NOFOLLOW) != 0)
            cause = up_fail_errno("cannot read %s in the skeleton", name);
        else if (S_ISREG(status.st_mode))
            cause = copy_file(job, name, status.st_mode);
        else if (S_ISDIR(status.st_mode))
            cause = copy_folder(job, name, status.st_mode);
        else if (S_ISLNK(status.st_mode))
            cause = copy_link(job, name);
    }
    return cause;
}

/* Opens the folder that is to hold the home, making what is missing of it. A folder on the way that
 * anyone but root can rearrange is refused: they could lead root's writes elsewhere. */
static up_cause open_parent(const char *home, bool make, up_fd *ret_parent)
{
    UP_AUTO(up_text) *path = up_text_copy(home);
    UP_AUTO(up_fd) folder = open("/", OPEN_FOLDER);
    char *rest = path + 1;
    for (const char *part = strsep(&rest, "/");; part = strsep(&rest, "/")) {
        struct stat status;
        if (folder < 0 || fstat(folder, &status) != 0)
            return up_fail_errno("cannot open the folder above it");
        mode_t others = status.st_gid == 0 ? S_IWOTH : S_IWOTH | S_IWGRP;
        bool open_to_others = (status.st_mode & others) && !(status.st_mode & S_ISVTX);
        if (status.st_uid != 0 || open_to_others)
            return up_fail(UP_INTERNAL, "a folder above it is not root's alone");
        if (!rest)
            break;
        if (make)
            (void)mkdirat(folder, part, 0755);
        UP_AUTO(up_fd) above = folder;
        folder = openat(above, part, OPEN_FOLDER);
        if (folder < 0 && errno == ENOENT && !make)
            break;
    }
    *ret_parent = up_fd_take(&folder);
    return UP_OK;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *where)
{
    (void)status;
    (void)kind;
    (void)where;
    return remove(path);
}

static up_cause fill(const char *draft, const char *skeleton, uid_t uid, gid_t gid, up_fd *ret_fd)
{
    UP_AUTO(up_fd) to = open(draft, OPEN_FOLDER | O_NOFOLLOW);
    UP_AUTO(up_fd) from = to < 0 ? -1 : open(skeleton, OPEN_FOLDER);
    if (to < 0 || (from < 0 && errno != ENOENT))
        return up_fail_errno("cannot open %s", to < 0 ? draft : skeleton);

    const copy job = { from, to, uid, gid, 0 };
    up_cause cause = from < 0 ? UP_OK : copy_entries(&job);
    if (cause == UP_OK)
        *ret_fd = up_fd_take(&to);
    return cause;
}

static up_cause create(const char *home, uid_t uid, gid_t gid, const char *skeleton)
{
    UP_AUTO(up_fd) parent = -1;
    up_cause cause = open_parent(home, true, &parent);
    if (cause != UP_OK)
        return cause;

    /* The draft of the home is one level down, so that its user cannot reach it before it is in
     * place, nor while a failed one is removed. */
    int parent_length = (int)(strrchr(home, '/') - home);
    UP_AUTO(up_text) *workshop = up_text_format("%.*s/.userpool-XXXXXX", parent_length, home);
    if (!mkdtemp(workshop))
        return up_fail_errno("cannot create %s", workshop);
    UP_AUTO(up_text) *draft = up_text_format("%s/home", workshop);
    UP_AUTO(up_fd) filled = -1;

    cause = up_file_make_folder(draft, 0700);
    if (cause == UP_OK)
        cause = fill(draft, skeleton, uid, gid, &filled);
    if (cause == UP_OK)
        cause = hand_over(&(copy){ .uid = uid, .gid = gid }, filled, draft, 0700);
    /* A parallel login may have been first; the caller then checks whose home that is. */
    if (cause == UP_OK && access(home, F_OK) != 0 && rename(draft, home) != 0 &&
        errno != ENOTEMPTY && errno != EEXIST)
        cause = up_fail_errno("cannot move %s into place", draft);
    (void)nftw(workshop, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    return cause;
}

static bool is_missing(const char *home)
{
    struct stat status;
    return lstat(home, &status) != 0 && errno == ENOENT;
}

static up_cause check_owner(const char *home, uid_t uid)
{
    struct stat status;
    /* On NFS that maps root to nobody, only the user may be able to see it. */
    if (stat(home, &status) != 0)
        return errno == EACCES ? UP_OK : up_fail_errno("cannot reach the home %s", home);
    if (status.st_uid != uid && status.st_uid != 0)
        return up_fail(UP_NOT_AUTHORIZED, "The home %s belongs to uid %u, not to this user (%u).",
                       home, status.st_uid, uid);
    return UP_OK;
}

static up_cause refuse_creation(const char *home)
{
    return up_fail(UP_INTERNAL, "cannot create the home %s: %s", home, up_error_message());
}

up_cause up_home_ensure(const char *home, uid_t uid, gid_t gid, const char *skeleton)
{
    if (is_missing(home) && create(home, uid, gid, skeleton) != UP_OK)
        return refuse_creation(home);
    return check_owner(home, uid);
}

up_cause up_home_check(const char *home, uid_t uid)
{
    if (!is_missing(home))
        return check_owner(home, uid);
    UP_AUTO(up_fd) parent = -1;
    return open_parent(home, false, &parent) == UP_OK ? UP_OK : refuse_creation(home);
}
