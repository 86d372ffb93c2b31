#include "common/host/tally.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include <sodium.h>

#include "common/base/file.h"
#include "common/base/paths.h"

#define LOCK_WAIT (30 * UP_SECOND)

enum { LONGEST_KEY = 1024, LONGEST_LINK = 96 };

typedef union {
    unsigned char bytes[16];
    uint32_t number;
} digest;

static digest digest_of(const char *text)
{
    digest result;
    crypto_generichash(result.bytes, sizeof result.bytes, (const unsigned char *)text, strlen(text),
                       NULL, 0);
    return result;
}

uint32_t up_tally_key_number(const char *key)
{
    return digest_of(key).number;
}

up_tally_name up_tally_named(const char *format, ...)
{
    char key[LONGEST_KEY];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(key, sizeof key, format, arguments);
    va_end(arguments);

    digest hash = digest_of(key);
    up_tally_name name;
    sodium_bin2hex(name.text, sizeof name.text, hash.bytes, sizeof hash.bytes);
    return name;
}

up_error up_tally_lock(const char *key, up_fd *ret_lock)
{
    up_error error = up_file_make_folder(UP_RUN_DIR, 0755);
    if (error == UP_OK)
        error = up_file_make_folder(UP_LOCKOUT_DIR, 0700);
    if (error == UP_OK)
        error = up_file_lock(UP_LOCKOUT_TURNS_FILE, up_tally_key_number(key),
                             up_deadline_in(LOCK_WAIT), ret_lock);
    return error;
}

typedef struct {
    char text[sizeof UP_LASTING_LOCKOUT_DIR "/.new" + sizeof(up_tally_name)];
} link_path;

static link_path path_in(const char *folder, const up_tally_name *name, const char *suffix)
{
    link_path path;
    (void)snprintf(path.text, sizeof path.text, "%s/%s%s", folder, name->text, suffix);
    return path;
}

static bool is_in(const char *folder, const up_tally_name *name)
{
    struct stat status;
    link_path path = path_in(folder, name, "");
    return lstat(path.text, &status) == 0 || (errno != ENOENT && errno != ENOTDIR);
}

up_error up_tally_read(const up_tally_name *name, int64_t if_damaged, up_tally *ret_tally)
{
    /* If both directories have the count, the one under /run is newer. */
    const char *folder = is_in(UP_LOCKOUT_DIR, name) ? UP_LOCKOUT_DIR : UP_LASTING_LOCKOUT_DIR;
    link_path path = path_in(folder, name, "");
    char text[LONGEST_LINK] = "";
    up_tally tally = { 0 };
    if (readlink(path.text, text, sizeof text - 1) < 0 && errno != EINVAL) {
        *ret_tally = tally;
        return errno == ENOENT || errno == ENOTDIR ? UP_OK
                                                   : up_fail_errno("cannot read %s", path.text);
    }

    int64_t now = up_now();
    char *rest = text;
    if (!up_text_to_number(strsep(&rest, " "), 0, INT32_MAX, &tally.failures) ||
        !up_text_to_number(strsep(&rest, " "), 0, INT64_MAX, &tally.failed_at) ||
        !up_text_to_number(strsep(&rest, " "), 0, INT64_MAX, &tally.tried_at) ||
        !up_text_to_number(strsep(&rest, " "), 0, tally.failures, &tally.wrong_codes))
        tally = (up_tally){ if_damaged, now, now, 0 };

    /* If the clock was set back, that must not make a lock last longer. */
    if (tally.failed_at > now)
        tally.failed_at = now;
    if (tally.tried_at > now)
        tally.tried_at = now;
    *ret_tally = tally;
    return UP_OK;
}

static bool put(const char *folder, const up_tally_name *name, const up_tally *tally)
{
    link_path path = path_in(folder, name, "");
    link_path draft = path_in(folder, name, ".new");
    char text[LONGEST_LINK];
    (void)snprintf(text, sizeof text, "%" PRId64 " %" PRId64 " %" PRId64 " %" PRId64,
                   tally->failures, tally->failed_at, tally->tried_at, tally->wrong_codes);
    (void)unlink(draft.text);
    return symlink(text, draft.text) == 0 && rename(draft.text, path.text) == 0;
}

static bool drop(const char *folder, const up_tally_name *name)
{
    link_path path = path_in(folder, name, "");
    return unlink(path.text) == 0 || errno == ENOENT;
}

static bool sync_folder(const char *path)
{
    UP_AUTO(up_fd) folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    return folder >= 0 && fsync(folder) == 0;
}

static bool put_on_disk(const up_tally_name *name, const up_tally *tally)
{
    bool is_new = mkdir(UP_LASTING_LOCKOUT_DIR, 0700) == 0;
    return put(UP_LASTING_LOCKOUT_DIR, name, tally) && sync_folder(UP_LASTING_LOCKOUT_DIR) &&
           (!is_new || sync_folder(UP_STATE_DIR));
}

static bool drop_from_disk(const up_tally_name *name)
{
    return !is_in(UP_LASTING_LOCKOUT_DIR, name) ||
           (drop(UP_LASTING_LOCKOUT_DIR, name) && sync_folder(UP_LASTING_LOCKOUT_DIR));
}

bool up_tally_write(const up_tally_name *name, const up_tally *tally, up_tally_life life)
{
    bool disk_has_it = tally->failures == 0 ? drop_from_disk(name)
                                            : life == UP_LASTING && put_on_disk(name, tally);
    if (disk_has_it)
        return drop(UP_LOCKOUT_DIR, name);
    if (!put(UP_LOCKOUT_DIR, name, tally))
        return false;
    /* If the older count cannot be removed from disk, this one overrides it until the next
     * reboot. */
    if (life == UP_UNTIL_REBOOT)
        (void)drop_from_disk(name);
    return true;
}

up_error up_tally_clear(const up_tally_name *name)
{
    if (!up_tally_write(name, &(up_tally){ 0 }, UP_UNTIL_REBOOT))
        return up_fail_errno("cannot clear the count in %s", UP_LOCKOUT_DIR);
    if (!drop_from_disk(name))
        return up_fail_errno("the lock-out is lifted only until the next reboot, since %s cannot "
                             "be written",
                             UP_LASTING_LOCKOUT_DIR);
    return UP_OK;
}
