#include "common/host/home.h"

#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/vfs.h>

#include "common/base/file.h"
#include "common/host/login_defs.h"
#include "common/host/skeleton.h"

enum { NOBODY = 65534, MAX_LINKS = 40 };

#define OPEN_PLACE (O_PATH | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC)

/* How far an ancestor directory of a home can be trusted, from best to worst. A user who can rename
 * the entries of one could redirect root's writes. */
typedef enum {
    ROOT_ONLY,
    SQUASHED, /* owned by nobody on a file server, as root's may appear under root_squash */
    UNTRUSTED_READ_ONLY, /* another user controls it, but root cannot write to it */
    UNTRUSTED,           /* another user controls it, and root can write to it */
} trust;

/* The deepest ancestor of a home that exists. */
typedef struct {
    up_fd fd;
    up_text *path;
    trust worst; /* the least trust among this directory and those above it */
    up_text *worst_path;
} parent;

static void parent_release(parent *above)
{
    up_fd_release(&above->fd);
    up_text_release(&above->path);
    up_text_release(&above->worst_path);
}

static bool root_may_write(int folder)
{
    return faccessat(folder, ".", W_OK, AT_EACCESS) == 0;
}

static trust trust_in(int folder, const struct stat *status)
{
    mode_t others = status->st_gid == 0 ? S_IWOTH : S_IWOTH | S_IWGRP;
    bool is_open = (status->st_mode & others) && !(status->st_mode & S_ISVTX);
    if (!is_open && status->st_uid == 0)
        return ROOT_ONLY;
    struct statfs disk;
    if (!is_open && (status->st_uid == NOBODY || status->st_uid == (uid_t)-2) &&
        fstatfs(folder, &disk) == 0 &&
        (disk.f_type == NFS_SUPER_MAGIC || disk.f_type == FUSE_SUPER_MAGIC))
        return SQUASHED;
    return root_may_write(folder) ? UNTRUSTED : UNTRUSTED_READ_ONLY;
}

/* As with useradd, the new directory inherits neither the group nor the setgid bit of its
 * parent. */
static bool make_ancestor(int above, const char *name)
{
    if (mkdirat(above, name, 0755) != 0)
        return errno == EEXIST;
    return fchownat(above, name, 0, 0, AT_SYMLINK_NOFOLLOW) == 0 &&
           fchmodat(above, name, 0755, 0) == 0;
}

static void distrust(parent *found, trust level)
{
    if (level <= found->worst)
        return;
    up_text_release(&found->worst_path);
    found->worst = level;
    found->worst_path = up_text_copy(found->path);
}

/* Takes ownership of `folder` and `path`. */
static up_error enter(parent *found, int folder, up_text *path)
{
    struct stat status;
    up_fd_release(&found->fd);
    up_text_release(&found->path);
    found->fd = folder;
    found->path = path;
    if (folder < 0 || fstat(folder, &status) != 0)
        return up_fail_errno("cannot open %s", path);
    distrust(found, trust_in(folder, &status));
    return UP_OK;
}

/* Returns the path that remains to be walked once the link is replaced by its target. NULL if
 * `link` is not a symbolic link. */
static up_text *resolve_link(parent *found, int link, const char *rest)
{
    char target[PATH_MAX] = "";
    struct stat status;
    struct stat above;
    if (readlinkat(link, "", target, sizeof target - 1) <= 0)
        return NULL;
    /* In a sticky folder, a link's owner can replace it. */
    if (fstat(link, &status) != 0 || fstat(found->fd, &above) != 0 ||
        (status.st_uid != 0 && (above.st_mode & S_ISVTX)))
        distrust(found, UNTRUSTED);
    return up_text_format("%s/%s", target, rest);
}

/* Walks from / towards the home. With `make`, it creates missing ancestors, but only below
 * directories that root alone controls. It resolves symbolic links itself, so that it also checks
 * the directories that lead to their targets. */
static up_error find_parent(const char *home, bool make, parent *found)
{
    UP_AUTO(up_text) *remaining = up_text_copy(home);
    up_error error = UP_OK;
    int links = 0;
    for (const char *part = remaining, *end; error == UP_OK && (end = strchr(part, '/'));) {
        UP_AUTO(up_text) *name = up_text_slice(part, (size_t)(end - part));
        bool is_root = end == remaining;
        part = end + 1;
        if (is_root)
            error = enter(found, open("/", OPEN_PLACE), up_text_copy("/"));
        if (!*name)
            continue;

        UP_AUTO(up_text) *path =
            up_text_format("%s%s%s", found->path, up_text_is(found->path, "/") ? "" : "/", name);
        UP_AUTO(up_fd) below = openat(found->fd, name, OPEN_PLACE);
        if (below < 0 && errno == ENOENT) {
            if (!make || found->worst != ROOT_ONLY)
                return UP_OK;
            below = make_ancestor(found->fd, name) ? openat(found->fd, name, OPEN_PLACE) : -1;
        }
        UP_AUTO(up_fd) link = -1;
        if (below < 0 && errno == ENOTDIR)
            link = openat(found->fd, name, O_PATH | O_NOFOLLOW | O_CLOEXEC);
        up_text *onward =
            link >= 0 && ++links <= MAX_LINKS ? resolve_link(found, link, part) : NULL;
        if (onward) {
            up_text_release(&remaining);
            part = remaining = onward;
        } else if (below < 0) {
            errno = link >= 0 ? ENOTDIR : errno;
            error = up_fail_errno("cannot open or make %s", path);
        } else {
            error = enter(found, up_fd_take(&below), UP_TAKE(path));
        }
    }
    return error;
}

static up_error require_trust(const parent *above, trust needed)
{
    if (above->worst <= needed)
        return UP_OK;
    return up_fail(
        UP_INTERNAL, "the folder %s is not root's alone%s", above->worst_path,
        above->worst == SQUASHED ? ": its server shows it as nobody's, as with root_squash" : "");
}

static up_error check_ancestors(const char *home, trust needed)
{
    UP_AUTO(parent) above = { .fd = -1 };
    (void)find_parent(home, false, &above);
    return require_trust(&above, needed);
}

up_error up_home_check_ancestors(const up_home *home)
{
    return check_ancestors(home->path, SQUASHED);
}

up_error up_home_inspect(const up_home *home, up_home_state *ret_state)
{
    struct stat status;
    struct stat target;
    bool has_name = lstat(home->path, &status) == 0;
    /* If the home is a symbolic link, both the link and its target must belong to the user or to
     * root. */
    int fault = has_name && stat(home->path, &target) == 0 ? 0 : errno;
    up_error error =
        !has_name && fault != EACCES ? check_ancestors(home->path, UNTRUSTED_READ_ONLY) : UP_OK;
    if (error != UP_OK)
        return up_fail(UP_INTERNAL, "cannot create the home %s: %s", home->path, error->message);

    if (!fault) {
        *ret_state = UP_HOME_PRESENT;
        if (status.st_uid == home->uid || status.st_uid == 0)
            status = target;
    } else if (!has_name && fault == ENOENT) {
        *ret_state = UP_HOME_MISSING;
    } else {
        *ret_state = fault == EACCES ? UP_HOME_HIDDEN : UP_HOME_UNREACHABLE;
    }
    if (has_name && status.st_uid != home->uid && status.st_uid != 0)
        return up_fail(UP_NOT_AUTHORIZED, "The home %s belongs to uid %u, not to this user (%u).",
                       home->path, status.st_uid, home->uid);
    return UP_OK;
}

up_error up_home_explain_unreachable(const up_home *home)
{
    struct stat status;
    int fault = stat(home->path, &status) == 0 ? EAGAIN : errno;
    return up_fail(UP_INTERNAL, "root cannot reach %s: %s", home->path, strerror(fault));
}

up_error up_home_check_creatable(const up_home *home)
{
    UP_AUTO(parent) above = { .fd = -1 };
    struct statfs disk;
    up_error error = find_parent(home->path, false, &above);
    if (error == UP_OK)
        error = require_trust(&above, ROOT_ONLY);
    if (error != UP_OK)
        return error;
    if (!root_may_write(above.fd))
        return up_fail_errno("root cannot write to %s", above.path);
    /* A file system without a limit reports a size of 0. */
    if (fstatfs(above.fd, &disk) == 0 &&
        ((disk.f_blocks && !disk.f_bfree) || (disk.f_files && !disk.f_ffree)))
        return up_fail(UP_INTERNAL, "the disk of %s has no %s left", above.path,
                       disk.f_blocks && !disk.f_bfree ? "space" : "inodes");
    return up_skeleton_check(home->skeleton);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *where)
{
    (void)status;
    (void)kind;
    (void)where;
    (void)remove(path);
    return 0;
}

static up_error make_draft(const up_home *home, const char *draft)
{
    UP_AUTO(up_fd) folder =
        mkdir(draft, 0700) == 0 ? open(draft, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC) : -1;
    struct stat status;
    if (folder < 0 || fstat(folder, &status) != 0)
        return up_fail_errno("cannot make a folder");
    if (status.st_uid != 0)
        return up_fail(UP_INTERNAL, "the disk gives root's files to uid %u", status.st_uid);

    mode_t mode = (mode_t)up_login_defs_number("HOME_MODE", 0700) & ALLPERMS;
    up_error error = up_skeleton_copy(home, folder);
    if (error == UP_OK && (fchmod(folder, mode) != 0 || fchown(folder, home->uid, home->gid) != 0))
        return up_fail_errno("cannot hand it over to its user");
    return error;
}

up_error up_home_create(const up_home *home)
{
    UP_AUTO(parent) above = { .fd = -1 };
    up_error error = find_parent(home->path, true, &above);
    if (error == UP_OK)
        error = require_trust(&above, ROOT_ONLY);
    if (error != UP_OK)
        return error;

    /* The home is built inside a temporary directory that only root can enter, so that the user
     * cannot reach it before it is in place, or while a failed copy is being removed. */
    UP_AUTO(up_text) *temporary = up_text_format("%s/.userpool-XXXXXX", above.path);
    if (!mkdtemp(temporary))
        return up_fail_errno("cannot make a folder in %s", above.path);
    UP_AUTO(up_text) *draft = up_text_format("%s/home", temporary);
    error = make_draft(home, draft);
    /* A concurrent login may have created the home first. The caller then checks who owns it. */
    if (error == UP_OK && access(home->path, F_OK) != 0 && rename(draft, home->path) != 0 &&
        errno != ENOTEMPTY && errno != EEXIST)
        error = up_fail_errno("cannot move it into place");
    (void)nftw(temporary, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    return error;
}
