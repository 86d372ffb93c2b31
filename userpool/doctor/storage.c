/* Checks that the state folder and /run are writable and have room, without writing to them. */
#include <fcntl.h>
#include <glob.h>
#include <libgen.h>
#include <linux/magic.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <sys/statfs.h>

#include "common/base/paths.h"
#include "userpool/doctor/checks.h"

/* The first login attempt creates two folders, a lock file, a failure counter and its temporary
 * file. A change to the pool creates about as many files, and its journal takes some pages. */
enum { INODES_NEEDED = 5, JOURNAL_BYTES = 128 * 1024 };

enum { EXT4_RESERVE_PERCENT = 2, EXT4_RESERVE_MOST_BLOCKS = 4096 };

#define NO_CHANGES                                                                              \
    "No change or sync can be stored, so no one can be disabled on this host. On the embedded " \
    "pool, a login that sets a password or uses a code is refused. "
#define NO_AUDIT_LOG "Audit records may reach only syslog."
#define NO_LASTING_COUNTS "Long lock-outs and the counts of wrong codes end at a reboot."
#define NO_TRIES                                                                               \
    "A try that cannot be counted is refused, so no pool user's password or code works. Keys " \
    "still do."
#define COUNTS_FIT "Tries are still counted, since a count takes no space, but no file can grow."

static const up_finding_kind bad_state = { "state-unwritable", UP_FAULT, "{}" };
static const up_finding_kind bad_run = { "run-unwritable", UP_FAULT, "{}" };

typedef struct {
    const char *folder;
    const char *files; /* a pattern for those in it that are written or replaced, or NULL */
    bool only_appended;
    const up_finding_kind *finding;
    const char *consequence;
} place;

static const place state_folder = { UP_STATE_DIR, "{userpool.db,snapshot,*.lock}", false,
                                    &bad_state, NO_CHANGES NO_AUDIT_LOG };

/* These are checked separately, since each may be a mount point or have its own file attributes. */
static const place inner_folders[] = {
    { UP_AUDIT_DIR, "*", true, &bad_state, NO_AUDIT_LOG },
    { UP_LASTING_LOCKOUT_DIR, NULL, false, &bad_state, NO_LASTING_COUNTS },
    { UP_KEYS_DIR, NULL, false, &bad_state, "Changes of SSH keys do not reach sshd." },
};

static const place counts_folder = { UP_LOCKOUT_DIR, "turns", false, &bad_run, NO_TRIES };

typedef struct {
    const char *problem, *remedy; /* {} stands for the path */
} obstacle;

static const obstacle no_folder = { "{} is not a folder.",
                                    "Move {} away: the folder is made again." };
static const obstacle read_only = {
    "{} is on a read-only file system.",
    "Look for disk errors with dmesg, and mount the file system of {} writable."
};
static const obstacle immutable = { "{} is immutable or append-only.", "Run: chattr -ia {}" };
static const obstacle denied = { "Root may not write to {}.",
                                 "Keep {} on a local file system that root can write to." };
static const obstacle no_inodes = {
    "The file system of {} is out of inodes.",
    "Delete files there, or give it more inodes. To see how many are left, run: df -i {}"
};
static const obstacle no_space = { "The file system of {} is out of space.",
                                   "Make room there. To see how much is left, run: df -h {}" };

static const obstacle *write_obstacle(const char *path, const place *where)
{
    struct statx status;
    uint64_t barred = STATX_ATTR_IMMUTABLE | (where->only_appended ? 0 : STATX_ATTR_APPEND);
    if (statx(AT_FDCWD, path, 0, 0, &status) == 0 && (status.stx_attributes & barred))
        return &immutable;
    if (access(path, W_OK) == 0 || errno == ENOENT)
        return NULL;
    return errno == EROFS ? &read_only : &denied;
}

/* Root may use the blocks that are kept from users, but not those that ext4 keeps for itself and
 * still counts as free. */
static uint64_t bytes_left(const struct statfs *disk)
{
    uint64_t kept = 0;
    if (disk->f_type == EXT4_SUPER_MAGIC)
        kept = MIN(disk->f_blocks * EXT4_RESERVE_PERCENT / 100, EXT4_RESERVE_MOST_BLOCKS);
    uint64_t blocks = disk->f_bfree > kept ? disk->f_bfree - kept : 0;
    return MAX(blocks, disk->f_bavail) * (uint64_t)disk->f_frsize;
}

/* A total of 0 means that the file system sets no limit. */
static const obstacle *room_obstacle(const char *folder, const place *where)
{
    struct statfs disk;
    struct stat snapshot;
    uint64_t needed = where == &state_folder && stat(UP_SNAPSHOT_FILE, &snapshot) == 0
                          ? JOURNAL_BYTES + (uint64_t)snapshot.st_size
                          : 1;
    if (statfs(folder, &disk) != 0)
        return NULL;
    if (disk.f_files > 0 && disk.f_ffree < INODES_NEEDED)
        return &no_inodes;
    return disk.f_blocks > 0 && bytes_left(&disk) < needed ? &no_space : NULL;
}

/* Reports the obstacle unless it is NULL, and returns whether it did. */
static bool report(up_doctor *doctor, const place *where, const char *path, const obstacle *found)
{
    if (!found)
        return false;
    UP_AUTO(up_text) *problem = up_text_replace(found->problem, "{}", path);
    UP_AUTO(up_text) *remedy = up_text_replace(found->remedy, "{}", path);
    bool counts_fit = where == &counts_folder && found == &no_space;
    up_doctor_find(doctor, where->finding, remedy, "%s %s", problem,
                   counts_fit ? COUNTS_FIT : where->consequence);
    return true;
}

static bool report_files(up_doctor *doctor, const place *where)
{
    UP_AUTO(up_text) *pattern = up_text_format("%s/%s", where->folder, where->files);
    glob_t files = { 0 };
    (void)glob(pattern, GLOB_BRACE, NULL, &files);
    bool any = false;
    for (size_t i = 0; i < files.gl_pathc; i++)
        any |= report(doctor, where, files.gl_pathv[i], write_obstacle(files.gl_pathv[i], where));
    globfree(&files);
    return any;
}

static bool report_place(up_doctor *doctor, const place *where)
{
    /* A folder that is missing will be created in its nearest existing ancestor. */
    UP_AUTO(up_text) *copy = up_text_copy(where->folder);
    char *folder = copy;
    struct stat status;
    while (lstat(folder, &status) != 0 && !up_text_is(folder, "/"))
        folder = dirname(folder);

    bool is_folder = stat(folder, &status) == 0 && S_ISDIR(status.st_mode);
    return report(doctor, where, folder, is_folder ? write_obstacle(folder, where) : &no_folder) ||
           (where->files && report_files(doctor, where)) ||
           report(doctor, where, folder, room_obstacle(folder, where));
}

void up_check_storage(up_doctor *doctor)
{
    if (!report_place(doctor, &state_folder))
        for (size_t i = 0; i < UP_COUNT(inner_folders); i++)
            (void)report_place(doctor, &inner_folders[i]);
    (void)report_place(doctor, &counts_folder);
}
