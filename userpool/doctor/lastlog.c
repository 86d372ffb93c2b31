/* lastlog and faillog hold a record for each uid, at an offset that the uid gives. One high uid
 * makes them sparse files of many gigabytes, which tar and rsync copy in full. */
#include <fcntl.h>
#include <inttypes.h>
#include <lastlog.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/stat.h>

#include <sodium.h>

#include "common/base/lines.h"
#include "common/host/pam_stack.h"
#include "userpool/directory/accounts.h"
#include "userpool/doctor/checks.h"

#define LASTLOG "/var/log/lastlog"
#define LOGIN_DEFS "/etc/login.defs"
#define GB 1e9

enum { TOO_LONG = 1000 * 1000 * 1000, HIGH_UID = TOO_LONG / sizeof(struct lastlog) };

/* A limit for file systems without SEEK_DATA, on which every hole would be read. */
enum { MOST_RECORDS_READ = 4 * 1000 * 1000 };

/* The size of shadow's struct faillog, which no installed header declares. */
enum { FAILLOG_RECORD = 16 + 2 * sizeof(long) };

static const up_finding_kind huge = {
    "lastlog-huge", UP_WARNING,
    "To drop the records of pool users with high uids, and no one else's, run: {}"
};
static const up_finding_kind unlimited = {
    "lastlog-unlimited", UP_WARNING,
    "Console logins with higher uids stay out of lastlog and 'last' once " LOGIN_DEFS
    " has this line, in place of any like it: LASTLOG_UID_MAX {}"
};
static const up_finding_kind by_sshd = {
    "lastlog-by-sshd", UP_WARNING,
    "Back up with 'tar --sparse' or 'rsync --exclude=lastlog'. Or keep the file out of /var, with "
    "all its records: 'mv " LASTLOG " /srv/lastlog && ln -s /srv/lastlog " LASTLOG "'. Or give "
    "users uids below 100000, by 'create-user --uid'. Or do without new records for anyone, since "
    "'last' lists logins too: {}mv " LASTLOG " " LASTLOG ".old && ln -s /dev/null " LASTLOG
};

static bool is_high_pool_uid(up_directory *directory, off_t uid)
{
    bool was_allocated = false;
    if (uid >= HIGH_UID)
        (void)up_uid_was_allocated(directory, uid, &was_allocated);
    return was_allocated &&
           !up_local_has_id(directory->local, UP_ALL_SOURCES, UP_USERS, (uint32_t)uid);
}

/* The offset at which the last record to keep ends; -1 if it cannot be determined. */
static off_t length_to_keep(up_directory *directory, int fd, off_t record_size)
{
    off_t keep = 0;
    off_t uid = 0;
    for (int count = 0; count < MOST_RECORDS_READ; count++, uid++) {
        off_t data = lseek(fd, uid * record_size, SEEK_DATA);
        if (data < 0)
            return errno == ENXIO ? keep : -1;

        uid = data / record_size;
        unsigned char record[sizeof(struct lastlog)];
        ssize_t length = pread(fd, record, (size_t)record_size, uid * record_size);
        if (length < 0)
            return -1;
        if (!sodium_is_zero(record, (size_t)length) && !is_high_pool_uid(directory, uid))
            keep = uid * record_size + length;
    }
    return -1;
}

/* Reports a file that is too long. Returns the command that shortens it, or NULL. */
static up_text *check_length(up_doctor *doctor, const char *path, off_t record_size)
{
    struct stat status;
    if (lstat(path, &status) != 0 || !S_ISREG(status.st_mode) || status.st_size < TOO_LONG)
        return NULL;
    UP_AUTO(up_fd) fd = open(path, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    off_t keep = fd < 0 ? -1 : length_to_keep(&doctor->pool->directory, fd, record_size);
    if (keep < 0 || status.st_size - keep < TOO_LONG)
        return NULL;

    up_text *command = up_text_format("truncate -s %jd %s", (intmax_t)keep, path);
    up_doctor_find(doctor, &huge, command,
                   "%s is %.0f GB long. It is sparse, but tar and rsync copy all of that.", path,
                   (double)status.st_size / GB);
    return command;
}

/* The lowest high uid that may log in, or 0. Users of a remote pool get their uids from the last
 * range, so that range counts even before any user has synced. */
static int64_t lowest_high_uid(up_directory *directory)
{
    const up_id_ranges *ranges = &directory->settings->id_ranges;
    int64_t first = ranges->items[ranges->count - 1].first;
    int64_t last = ranges->items[ranges->count - 1].last;
    int64_t to_come = directory->is_remote && last >= HIGH_UID ? MAX(first, HIGH_UID) : 0;

    int64_t lowest_of_all = 0;
    int64_t lowest = 0;
    (void)up_accounts_lowest_uid(directory, 0, &lowest_of_all);
    (void)up_accounts_lowest_uid(directory, HIGH_UID, &lowest);
    if (lowest_of_all == 0)
        return to_come;
    return to_come ? MIN(lowest, to_come) : lowest;
}

/* Reads LASTLOG_UID_MAX as pam_lastlog does: the first line counts, and a value that is not a
 * number means no limit. */
static int64_t uid_limit(void)
{
    UP_AUTO(up_lines) lines = up_lines_read(LOGIN_DEFS);
    int64_t limit = UINT32_MAX;
    for (size_t i = 0; i < lines.count; i++) {
        const up_strings *line = &lines.items[i];
        if (up_text_is(up_strings_at(line, 0), "LASTLOG_UID_MAX"))
            return up_text_to_number(up_strings_at(line, 1), 0, limit, &limit) ? limit : UINT32_MAX;
    }
    return limit;
}

/* An sshd that was built without lastlog support has no PrintLastLog keyword. */
static bool sshd_writes_lastlog(const up_sshd_config *sshd)
{
    return sshd->program && (!sshd->values || *up_sshd_value(sshd, "printlastlog"));
}

void up_check_lastlog(up_doctor *doctor)
{
    UP_AUTO(up_text) *shorten = check_length(doctor, LASTLOG, sizeof(struct lastlog));
    UP_AUTO(up_text) *unused = check_length(doctor, "/var/log/faillog", FAILLOG_RECORD);

    /* A symbolic link means that the admin has already dealt with it. pam_lastlog creates the file;
     * sshd does not. */
    struct stat status;
    bool exists = lstat(LASTLOG, &status) == 0;
    int64_t uid = lowest_high_uid(&doctor->pool->directory);
    if (uid == 0 || (exists && !S_ISREG(status.st_mode)))
        return;

    int64_t gigabytes = uid * (int64_t)sizeof(struct lastlog) / TOO_LONG;
    if (up_pam_lists("login", "session", "pam_lastlog.so") && uid_limit() >= uid) {
        UP_AUTO(up_text) *limit = up_text_format("%" PRId64, uid - 1);
        up_doctor_find(doctor, &unlimited, limit,
                       "A console login with a high uid makes " LASTLOG " over %" PRId64
                       " GB long. It is sparse, but tar and rsync copy all of that.",
                       gigabytes);
    }
    if (exists && sshd_writes_lastlog(&doctor->sshd)) {
        UP_AUTO(up_text) *first = shorten ? up_text_format("%s && ", shorten) : NULL;
        up_doctor_find(doctor, &by_sshd, first,
                       "An SSH login with a terminal and a high uid makes " LASTLOG " over %" PRId64
                       " GB long, and no setting of sshd stops that. It is sparse, but tar and "
                       "rsync copy all of it.",
                       gigabytes);
    }
}
