#include "nss_userpool/left_out.h"

#include <string.h>

#include "common/base/cleanup.h"
#include "common/host/source_files.h"

/* A name that is too long for the pool gets the key of the empty name. */
static uint64_t key_of_name(const char *name)
{
    char lower[UP_MAX_NAME_BYTES + 1] = "";
    (void)up_name_in_lower_case(name, lower);
    return up_name_hash(lower, strlen(lower), 0);
}

static void add_host_account(up_nss_map map, const char *name, uint32_t id, void *taken)
{
    if (name)
        up_key_set_add(taken, key_of_name(name));
    up_key_set_add(taken, up_clash_key(map == UP_USERS ? UP_CLASH_USER : UP_CLASH_GROUP, id));
}

/* Whether the host still has this entry's name or id. It repeats the test that
 * common/directory/publish.c made. */
static bool is_taken(const up_key_set *taken, const up_snapshot *snapshot, bool is_user,
                     uint32_t id)
{
    up_record record;
    char name[UP_RECORD_NAME_BYTES];
    if (!up_snapshot_find_id(snapshot, is_user ? UP_RECORD_USER : UP_RECORD_GROUP, id, &record))
        return true;
    return up_key_set_has(taken, key_of_name(up_record_name(&record, name))) ||
           (is_user && up_key_set_has(taken, up_clash_key(UP_CLASH_USER, id))) ||
           up_key_set_has(taken, up_clash_key(UP_CLASH_GROUP, is_user ? record.head.gid : id));
}

/* Records the omitted entries that still clash. Returns true if any other no longer clashes. */
static bool record_clashes(up_clashes *clashes, const up_key_set *taken, const up_record *list)
{
    bool any_is_free = false;
    for (uint32_t i = 0, entry = 0; up_record_number(list, i, &entry); i++) {
        bool is_user = entry % 2;
        uint32_t id = entry / 2;
        if (!is_taken(taken, &clashes->unfiltered, is_user, id)) {
            any_is_free = true;
            continue;
        }
        up_key_set_add(&clashes->keys, up_clash_key(is_user ? UP_CLASH_USER : UP_CLASH_GROUP, id));
        if (is_user)
            up_key_set_add(&clashes->keys, up_clash_key(UP_CLASH_LEFT_OUT_USER, id));
    }
    return any_is_free;
}

bool up_left_out_review(up_clashes *clashes)
{
    up_record list;
    if (!up_snapshot_find_unfiltered(&clashes->snapshot, &list, &clashes->unfiltered))
        return true;

    UP_AUTO(up_key_set) taken = { 0 };
    const up_account_reader reader = { add_host_account, &taken };
    for (up_nss_map map = UP_USERS; map <= UP_GROUPS; map++) {
        size_t before = taken.count;
        if (!up_host_file_read(map, &reader) || taken.out_of_memory)
            return false;
        /* If this process cannot read the file, assume that every clash remains. */
        if (taken.count == before)
            return true;
    }
    if (!up_source_files_read_all(&reader) || taken.out_of_memory)
        return false;
    up_key_set_sort(&taken);

    if (record_clashes(clashes, &taken, &list) && up_record_is_intact(&clashes->snapshot, &list))
        clashes->snapshot = clashes->unfiltered;
    else
        up_key_set_release(&clashes->keys);
    return true;
}
