#include "nss_userpool/clashes.h"

#include <pthread.h>
#include <string.h>

#include "common/base/cleanup.h"
#include "common/base/paths.h"
#include "common/host/source_files.h"
#include "nss_userpool/left_out.h"

static uint64_t key_of_record(const up_record *record)
{
    return up_clash_key(record->head.roles & UP_RECORD_USER ? UP_CLASH_USER : UP_CLASH_GROUP,
                        record->head.id);
}

typedef struct {
    const up_snapshot *snapshot;
    up_key_set *found;
    up_key_set unchanged; /* the gids of the snapshot's local groups that /etc/group still has */
} search;

static void search_release(search *work)
{
    up_key_set_release(&work->unchanged);
}

static void note(search *work, const up_record *record)
{
    up_key_set_add(work->found, key_of_record(record));
}

static void try_spelling(search *work, const char *name)
{
    up_record record;
    if (up_snapshot_find_name(work->snapshot, UP_RECORD_USER, name, &record) ||
        up_snapshot_find_name(work->snapshot, UP_RECORD_GROUP, name, &record))
        note(work, &record);
}

/* sudoers ignores letter case but the snapshot's index does not, so this tries the likely
 * spellings. */
static void try_name(search *work, const char *name)
{
    char other[UP_MAX_NAME_BYTES + 1];
    if (!up_name_in_lower_case(name, other))
        return;
    try_spelling(work, name);
    try_spelling(work, other);
    if (other[0] >= 'a' && other[0] <= 'z') {
        other[0] = (char)(other[0] - 'a' + 'A');
        try_spelling(work, other);
    }
}

static void try_account(up_nss_map map, const char *name, uint32_t id, void *context)
{
    search *work = context;
    up_record record;
    if (name)
        try_name(work, name);
    if (up_id_is_usable(id) &&
        up_snapshot_find_id(work->snapshot, map == UP_USERS ? UP_RECORD_USER : UP_RECORD_GROUP, id,
                            &record))
        note(work, &record);
}

static void try_local_group(up_nss_map map, const char *name, uint32_t gid, void *context)
{
    search *work = context;
    up_record group;
    try_account(map, name, gid, work);
    if (up_snapshot_find_name(work->snapshot, UP_RECORD_LOCAL_GROUP, name, &group) &&
        group.head.id == gid)
        up_key_set_add(&work->unchanged, gid);
}

static bool read_group_file(search *work)
{
    if (!up_host_file_read(UP_GROUPS, &(up_account_reader){ try_local_group, work }))
        return false;
    up_key_set_sort(&work->unchanged);
    up_record group;
    for (uint32_t at = work->snapshot->header.users_end;
         up_snapshot_next_of_all(work->snapshot, UP_RECORD_LOCAL_GROUP, &at, &group);)
        if (!up_key_set_has(&work->unchanged, group.head.id))
            up_key_set_add(work->found, up_clash_key(UP_CLASH_LOCAL_GROUP, group.head.id));
    return !work->unchanged.out_of_memory;
}

static bool read_files(const up_mapping *mapping, up_clashes *found)
{
    found->stamp = up_source_files_stamp();
    found->snapshot = mapping->snapshot;
    if (!up_left_out_review(found))
        return false;
    UP_AUTO(search) work = { .snapshot = &found->snapshot, .found = &found->keys };
    const up_account_reader reader = { try_account, &work };

    /* The snapshot already accounts for what /etc/passwd and /etc/group had when it was published,
     * so each is read only if it has changed since. */
    up_file_identity passwd = up_file_identify(UP_PASSWD_FILE);
    if (!up_file_identity_equal(&passwd, &mapping->snapshot.header.passwd) &&
        !up_host_file_read(UP_USERS, &reader))
        return false;
    if (up_file_identify(UP_GROUP_FILE).changed >= mapping->file.modified &&
        !read_group_file(&work))
        return false;
    for (up_nss_map map = UP_USERS; map <= UP_GROUPS; map++) {
        if (!up_source_files_read(map, &reader, &found->unread.of[map]))
            return false;
        found->must_ask |= found->unread.of[map].count > 0;
    }
    up_key_set_sort(&found->keys);
    return !found->keys.out_of_memory;
}

/* Finds the source just before userpool on each line of nsswitch.conf, whose outage this module
 * must not hide. nss-systemd is skipped: nearly every host has it, it is slow, and it has no server
 * that could be down. */
static void find_preceding(up_clashes *found)
{
    for (up_nss_map map = UP_USERS; map <= UP_GROUPS; map++) {
        up_source_names all;
        if (!up_source_names_read(map, &all) || !all.ends_before_userpool || all.count == 0 ||
            strcmp(all.items[all.count - 1], "systemd") == 0)
            continue;
        up_source_names *one = &found->preceding.of[map];
        memcpy(one->items[one->count++], all.items[all.count - 1], UP_SOURCE_NAME_BYTES);
        found->reviews_misses = true;
    }
}

bool up_clashes_find(const up_mapping *mapping, up_clashes *ret_clashes)
{
    *ret_clashes = (up_clashes){ 0 };

    /* A thread that was cancelled during a read would leave the module's lock held. */
    int cancel_state = 0;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
    bool done = !mapping->snapshot.bytes || read_files(mapping, ret_clashes);
    ret_clashes->reviews_misses = ret_clashes->unfiltered.bytes != NULL;
    find_preceding(ret_clashes);
    pthread_setcancelstate(cancel_state, NULL);
    if (!done)
        up_clashes_release(ret_clashes);
    return done;
}

void up_clashes_release(up_clashes *clashes)
{
    up_key_set_release(&clashes->keys);
    *clashes = (up_clashes){ 0 };
}

bool up_clashes_are_current(const up_clashes *clashes)
{
    return clashes->stamp == up_source_files_stamp();
}

bool up_clashes_have_record(const up_clashes *clashes, const up_record *record)
{
    return up_key_set_has(&clashes->keys, key_of_record(record));
}

bool up_clashes_have_gid(const up_clashes *clashes, uint32_t gid)
{
    return up_key_set_has(&clashes->keys, up_clash_key(UP_CLASH_GROUP, gid));
}

void up_clashes_drop_members(const up_clashes *clashes, char **members)
{
    if (clashes->keys.count == 0)
        return;
    char **kept = members;
    for (up_record user; *members; members++)
        if (up_snapshot_find_name(&clashes->snapshot, UP_RECORD_USER, *members, &user) &&
            !up_clashes_have_record(clashes, &user))
            *kept++ = *members;
    *kept = NULL;
}

uint32_t up_clashes_find_granting_group(const up_clashes *clashes, const up_record *local_group,
                                        const up_record *user)
{
    for (uint32_t i = 0, granting_gid = 0; up_record_number(local_group, i, &granting_gid); i++)
        for (up_gid_walk walk = up_record_gids(user); up_gid_walk_next(&walk);)
            if (walk.gid == granting_gid && !up_clashes_have_gid(clashes, granting_gid))
                return granting_gid;
    return 0;
}
