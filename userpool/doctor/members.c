/* Works out which pool users a user or group in one of the host's rules stands for. */
#include <grp.h>
#include <netdb.h>
#include <string.h>

#include "common/config/group_rules.h"
#include "common/directory/grants.h"
#include "common/snapshot/mapping.h"
#include "userpool/directory/accounts.h"
#include "userpool/directory/groups.h"
#include "userpool/doctor/rights.h"

/* Errors are ignored: the check of the database has passed, and a failed read adds no one. */
static void add_users(up_directory *directory, json_t *set, up_account_filter filter)
{
    (void)up_accounts_add_names(directory, filter, set);
}

typedef struct {
    up_directory *directory;
    json_t *set;
    uint32_t gid;
} member_search;

static void add_if_granted(uint32_t uid, uint32_t gid, void *context)
{
    const member_search *work = context;
    if (gid == work->gid)
        add_users(work->directory, work->set,
                  (up_account_filter){ .kind = UP_WITH_UID, .id = uid });
}

static void add_holders_of_gid(up_directory *directory, uint32_t gid, json_t *set)
{
    add_users(directory, set, (up_account_filter){ .kind = UP_WITH_PRIMARY_GID, .id = gid });
    (void)up_grants_each(directory, NULL, add_if_granted, &(member_search){ directory, set, gid });

    UP_AUTO(up_text) *name = NULL;
    (void)up_groups_name_of(directory, gid, &name);
    if (name && !up_local_displaces_group(directory->local, name, gid) &&
        !up_group_is_withheld(directory->settings, name))
        add_users(directory, set, (up_account_filter){ .kind = UP_IN_GROUP, .id = gid });
}

static bool snapshot_has_member(const up_snapshot *snapshot, const char *name, uint32_t gid)
{
    up_record user;
    if (!snapshot || !up_snapshot_find_name(snapshot, UP_RECORD_USER, name, &user))
        return false;
    for (up_gid_walk walk = up_record_gids(&user); up_gid_walk_next(&walk);)
        if (walk.gid == gid)
            return true;
    return false;
}

/* Adds the pool users in the group's member list, except those who are in the group according to
 * `snapshot`, which may be NULL. */
static void add_listed(up_directory *directory, const struct group *group,
                       const up_snapshot *snapshot, json_t *set)
{
    for (char **member = group->gr_mem; *member; member++)
        if (!snapshot_has_member(snapshot, *member, group->gr_gid))
            add_users(directory, set,
                      (up_account_filter){ .kind = UP_WITH_EXACT_NAME, .name = *member });
}

/* The snapshot behind NSS may be out of date, so memberships that come from the pool are read from
 * the database instead. */
static void add_members_by_gid(up_directory *directory, uint32_t gid, json_t *set)
{
    const struct group *group =
        up_local_has_id(directory->local, UP_ALL_SOURCES, UP_GROUPS, gid) ? getgrgid(gid) : NULL;
    UP_AUTO(up_mapping) mapping = { 0 };
    (void)up_mapping_open(&mapping);
    if (group)
        add_listed(directory, group, &mapping.snapshot, set);

    UP_AUTO(FILE) *file = up_accounts_file_open(UP_GROUPS);
    while (file && (group = fgetgrent(file)))
        if (group->gr_gid == gid)
            add_listed(directory, group, NULL, set);
    add_holders_of_gid(directory, gid, set);
}

static void add_members_by_name(up_directory *directory, const char *name, json_t *set)
{
    if (up_local_has_name(directory->local, UP_ALL_SOURCES, name)) {
        UP_AUTO(up_text) *lower = up_text_lower(name);
        const struct group *group = getgrnam(name);
        group = group ? group : getgrnam(lower);
        if (group)
            add_members_by_gid(directory, group->gr_gid, set);
        return;
    }

    UP_AUTO(up_stored_group) group = { 0 };
    (void)up_directory_find_group_in_any_case(directory, name, &group);
    if (group.name && !up_group_is_withheld(directory->settings, group.name))
        add_holders_of_gid(directory, group.gid, set);
    if (!up_name_has_stock_rights(name))
        add_users(directory, set,
                  (up_account_filter){ .kind = UP_WITH_PRIVATE_GROUP, .name = name });
}

static void keep_netgroup(const char *netgroup, json_t *set)
{
    const char *name = NULL;
    json_t *value = NULL;
    void *next = NULL;
    json_object_foreach_safe(set, next, name, value)
        if (!innetgr(netgroup, NULL, name, NULL))
            json_object_del(set, name);
}

json_t *up_users_named_by(up_directory *directory, const char *word)
{
    json_t *set = json_object();
    int64_t id = 0;
    if (up_text_is(word, "ALL") || *word == '+')
        add_users(directory, set, (up_account_filter){ .kind = UP_ALL_ACCOUNTS });
    else if (up_text_starts(word, "%#") && up_text_to_number(word + 2, 0, UINT32_MAX, &id))
        add_members_by_gid(directory, (uint32_t)id, set);
    else if (*word == '%')
        add_members_by_name(directory, word + 1, set);
    else if (*word == '#' && up_text_to_number(word + 1, 0, UINT32_MAX, &id))
        add_users(directory, set, (up_account_filter){ .kind = UP_WITH_UID, .id = (uint32_t)id });
    else
        add_users(directory, set, (up_account_filter){ .kind = UP_WITH_NAME, .name = word });
    if (*word == '+')
        keep_netgroup(word + 1, set);
    return set;
}
