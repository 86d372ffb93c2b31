#include "common/snapshot/writer.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>

#include "common/base/file.h"
#include "common/base/memory.h"
#include "common/base/paths.h"
#include "common/snapshot/builder.h"
#include "common/snapshot/mapping.h"
#include "common/snapshot/nscd.h"

/* A fixed name is safe under the publish lock, and each publish removes the file that a killed one
 * left behind. */
#define NEW_FILE UP_SNAPSHOT_FILE ".new"

/* Readers use the coarse clock, which lags by up to one tick of at most 10 ms. */
enum { CLOCK_SLACK = 20 };

static bool flag_superseded(int fd)
{
    const uint32_t flag = 1;
    struct stat status;
    return fd >= 0 && fstat(fd, &status) == 0 && S_ISREG(status.st_mode) &&
           status.st_size >= (off_t)sizeof(up_snapshot_header) &&
           pwrite(fd, &flag, sizeof(flag), offsetof(up_snapshot_header, superseded)) ==
               sizeof(flag);
}

static bool is_usable(void)
{
    UP_AUTO(up_mapping) mapping = { 0 };
    return up_mapping_open(&mapping) == UP_MAP_DONE;
}

/* Swaps the files, and returns once every running process will use the new one. */
static up_error replace(const up_array *image)
{
    bool was_usable = is_usable();
    UP_AUTO(up_fd) old =
        open(UP_SNAPSHOT_FILE, O_WRONLY | O_CLOEXEC | O_NOCTTY | O_NOFOLLOW | O_NONBLOCK);
    bool was_missing = old < 0 && errno == ENOENT;
    if (old < 0 && errno == EISDIR)
        (void)rmdir(UP_SNAPSHOT_FILE);

    up_error error = up_file_replace(UP_SNAPSHOT_FILE, NEW_FILE, 0644, image->items, image->count);
    if (error != UP_OK)
        return error;

    /* A process that has no snapshot mapped, or whose file could not be flagged as superseded,
     * notices the new one only at its next periodic check. Wait for that. */
    int64_t wait = was_usable ? 0 : UP_RECHECK_ABSENT + CLOCK_SLACK;
    if (!was_missing && !flag_superseded(old))
        wait = UP_RECHECK_MAPPED + CLOCK_SLACK;
    for (up_deadline seen = up_deadline_in(wait); up_deadline_left(seen) > 0;)
        (void)up_wait_for(-1, 0, seen);
    up_nscd_invalidate();
    return UP_OK;
}

up_error up_snapshot_publish(up_snapshot_builder *builder, const up_snapshot_stamp *stamp)
{
    UP_AUTO(up_array) image = { 0 };
    up_error error = up_snapshot_encode(builder, stamp, &image);
    if (error == UP_OK)
        error = up_file_make_folder(UP_STATE_DIR, 0755);
    if (error == UP_OK)
        error = replace(&image);
    return error == UP_OK ? up_file_sync_folder(UP_STATE_DIR) : error;
}

bool up_snapshot_is_current(const up_snapshot_stamp *stamp, bool whole)
{
    UP_AUTO(up_mapping) mapping = { 0 };
    return up_mapping_open(&mapping) == UP_MAP_DONE && !up_mapping_is_superseded(&mapping) &&
           memcmp(mapping.snapshot.header.stamp, stamp->bytes, sizeof(stamp->bytes)) == 0 &&
           (!whole || up_snapshot_is_whole(&mapping.snapshot));
}

static bool record_is(const up_record *record, const up_snapshot_user *user)
{
    size_t room = record->head.size;
    UP_AUTO(up_text) *buffer = up_alloc(room);
    struct passwd entry;
    return up_record_to_passwd(record, buffer, room, &entry) == UP_COPY_DONE &&
           up_text_is(entry.pw_name, user->name) && entry.pw_uid == user->uid &&
           entry.pw_gid == user->gid && up_text_is(entry.pw_gecos, user->gecos) &&
           up_text_is(entry.pw_dir, user->home) && up_text_is(entry.pw_shell, user->shell) &&
           user->hidden == (bool)(record->head.roles & UP_RECORD_HIDDEN);
}

bool up_snapshot_serves(const up_snapshot_user *user)
{
    UP_AUTO(up_mapping) mapping = { 0 };
    up_record by_name;
    up_record by_id;
    return up_mapping_open(&mapping) == UP_MAP_DONE &&
           up_snapshot_find_name(&mapping.snapshot, UP_RECORD_USER, user->name, &by_name) &&
           up_snapshot_find_id(&mapping.snapshot, UP_RECORD_USER, user->uid, &by_id) &&
           by_name.offset == by_id.offset && record_is(&by_name, user);
}

bool up_snapshot_gives_at_most(bool unfiltered, const char *name, const uint32_t *gids,
                               size_t count)
{
    UP_AUTO(up_mapping) mapping = { 0 };
    up_snapshot inner;
    up_record user;
    if (up_mapping_open(&mapping) != UP_MAP_DONE ||
        (unfiltered && !up_snapshot_find_unfiltered(&mapping.snapshot, &user, &inner)) ||
        !up_snapshot_find_name(unfiltered ? &inner : &mapping.snapshot, UP_RECORD_USER, name,
                               &user))
        return true;

    for (up_gid_walk walk = up_record_gids(&user); up_gid_walk_next(&walk);) {
        size_t i = 0;
        while (i < count && gids[i] != walk.gid)
            i++;
        if (i == count)
            return false;
    }
    return true;
}

bool up_snapshot_has_entries(void)
{
    UP_AUTO(up_mapping) mapping = { 0 };
    return up_mapping_open(&mapping) == UP_MAP_DONE &&
           mapping.snapshot.header.size > up_records_offset(mapping.snapshot.header.slots);
}
