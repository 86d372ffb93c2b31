#include "common/host/owner.h"

#include <pwd.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/cleanup.h"
#include "common/host/sources.h"
#include "common/snapshot/mapping.h"

enum { RECORD_BYTES = 1024 * 1024 };

/* Returns 0 if /etc/passwd has the name, ENOENT if it does not, or another error number. It uses
 * glibc's parser, so that a line which NSS skips is skipped here too. */
static int find_in_passwd_file(const char *name, up_scratch *buffer)
{
    UP_AUTO(FILE) *file = up_accounts_file_open(UP_USERS);
    if (!file)
        return EIO;

    struct passwd user;
    struct passwd *found = NULL;
    int error = 0;
    do
        error = fgetpwent_r(file, &user, buffer, RECORD_BYTES, &found);
    while (error == 0 && strcmp(user.pw_name, name) != 0);
    return error;
}

up_snapshot_answer up_snapshot_ask(const char *name)
{
    UP_AUTO(up_mapping) mapping = { 0 };
    up_record record;
    up_map_result result = up_mapping_open(&mapping);
    if (result != UP_MAP_DONE)
        return result == UP_MAP_ABSENT ? UP_SNAPSHOT_IS_ABSENT : UP_SNAPSHOT_MAY_HAVE;
    return up_snapshot_find_any_user(&mapping.snapshot, name, &record) ? UP_SNAPSHOT_MAY_HAVE
                                                                       : UP_SNAPSHOT_LACKS;
}

up_owner up_owner_of(const char *name)
{
    up_owner owner = { .kind = UP_OWNER_UNCLEAR };
    UP_AUTO(up_scratch) *buffer = malloc(RECORD_BYTES);
    int error = buffer ? find_in_passwd_file(name, buffer) : ENOMEM;
    if (error == 0)
        owner.kind = UP_OWNER_HOST;
    if (error != ENOENT)
        return owner;

    struct passwd user;
    struct passwd *seen = NULL;
    (void)getpwnam_r(name, &user, buffer, RECORD_BYTES, &seen);

    up_sources sources;
    uint32_t uid = 0;
    up_sources_load(UP_USERS, &sources);
    if (up_sources_have_name(&sources, name, &uid)) {
        /* If the uids differ, getpwnam() got its answer from an earlier source in nsswitch.conf,
         * such as userpool. This source's password must not open that other account. */
        if (!seen || seen->pw_uid == uid)
            owner.kind = UP_OWNER_HOST;
        return owner;
    }

    owner.kind = UP_OWNER_POOL;
    /* getpwnam() also fails for a pool user when memory is short or nscd has cached a miss, so the
     * snapshot is checked too. */
    owner.is_unknown = !seen && up_snapshot_ask(name) != UP_SNAPSHOT_MAY_HAVE;
    if (seen)
        (void)snprintf(owner.seen_ids, sizeof owner.seen_ids, "%u:%u", seen->pw_uid, seen->pw_gid);
    return owner;
}
