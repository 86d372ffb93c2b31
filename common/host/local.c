#include "common/host/local.h"

#include <grp.h>
#include <inttypes.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/json.h"
#include "common/base/memory.h"
#include "common/base/text.h"
#include "common/host/source_files.h"
#include "common/host/subid_files.h"

/* After this many lookups the caller is doing bulk work, and separate calls to nss-systemd would
 * take most of its time. That source is then enumerated once instead. */
enum { LOOKUPS_BEFORE_LISTING = 200 };

/* The names and ids that are in use. Each set is stored as the keys of a JSON object. */
typedef struct {
    json_t *names; /* in lower case */
    json_t *ids[2];
} account_set;

struct up_local_accounts {
    account_set files;
    account_set listed; /* from sources that were enumerated, and so need no more lookups */
    json_t *homes;      /* a set of paths */
    json_t *gids;       /* each group's gid, by its exact name */
    up_spans subordinate;
    bool has_read_subordinate;
    size_t lookups;
    up_sources sources[2];
};

static account_set account_set_new(void)
{
    return (account_set){ json_object(), { json_object(), json_object() } };
}

static void account_set_release(account_set *accounts)
{
    json_t_release(&accounts->names);
    json_t_release(&accounts->ids[UP_USERS]);
    json_t_release(&accounts->ids[UP_GROUPS]);
}

typedef struct {
    char text[12];
} id_key;

static id_key key_of(uint32_t id)
{
    id_key key;
    (void)snprintf(key.text, sizeof key.text, "%" PRIu32, id);
    return key;
}

static void add(json_t *set, const char *key)
{
    if (key)
        json_object_set_new_nocheck(set, key, json_true());
}

static void add_entry(up_nss_map map, const char *name, uint32_t id, void *context)
{
    account_set *accounts = context;
    UP_AUTO(up_text) *lower = name ? up_text_lower(name) : NULL;
    add(accounts->names, lower);
    add(accounts->ids[map], key_of(id).text);
}

static up_error read_users(up_local_accounts *local, up_local_filter *is_leaving, void *context)
{
    UP_AUTO(FILE) *file = up_accounts_file_open(UP_USERS);
    for (const struct passwd *user; file && (user = fgetpwent(file));) {
        if (is_leaving && is_leaving(UP_USERS, user->pw_name, user->pw_uid, context))
            continue;
        add_entry(UP_USERS, user->pw_name, user->pw_uid, &local->files);
        add(local->files.ids[UP_GROUPS], key_of(user->pw_gid).text);
        add(local->homes, user->pw_dir);
    }
    return file && feof(file) ? UP_OK : up_fail_errno("cannot read /etc/passwd");
}

static up_error read_groups(up_local_accounts *local, up_local_filter *is_leaving, void *context)
{
    UP_AUTO(FILE) *file = up_accounts_file_open(UP_GROUPS);
    for (const struct group *group; file && (group = fgetgrent(file));) {
        if (is_leaving && is_leaving(UP_GROUPS, group->gr_name, group->gr_gid, context))
            continue;
        add_entry(UP_GROUPS, group->gr_name, group->gr_gid, &local->files);
        if (!json_object_get(local->gids, group->gr_name))
            json_object_set_new_nocheck(local->gids, group->gr_name, json_integer(group->gr_gid));
    }
    return file && feof(file) ? UP_OK : up_fail_errno("cannot read /etc/group");
}

void up_local_accounts_release(up_local_accounts **local)
{
    if (!*local)
        return;
    account_set_release(&(*local)->files);
    account_set_release(&(*local)->listed);
    json_decref((*local)->homes);
    json_decref((*local)->gids);
    up_spans_release(&(*local)->subordinate);
    up_free(UP_TAKE(*local));
}

up_error up_local_accounts_load(up_local_accounts **ret_local)
{
    return up_local_accounts_load_without(NULL, NULL, ret_local);
}

up_error up_local_accounts_load_without(up_local_filter *is_leaving, void *context,
                                        up_local_accounts **ret_local)
{
    UP_AUTO(up_local_accounts) *local = up_alloc(sizeof *local);
    *local = (up_local_accounts){
        .files = account_set_new(),
        .listed = account_set_new(),
        .homes = json_object(),
        .gids = json_object(),
    };
    up_error error = read_users(local, is_leaving, context);
    if (error == UP_OK)
        error = read_groups(local, is_leaving, context);
    if (error != UP_OK)
        return error;
    if (!up_source_files_read_all(&(up_account_reader){ add_entry, &local->files }))
        return up_fail_errno("cannot read the accounts of the other NSS sources");
    *ret_local = UP_TAKE(local);
    return UP_OK;
}

static void prepare_lookup(up_local_accounts *local)
{
    for (size_t map = 0; map < UP_COUNT(local->sources); map++) {
        if (local->lookups == 0)
            up_sources_load((up_nss_map)map, &local->sources[map]);
        if (local->lookups == LOOKUPS_BEFORE_LISTING)
            up_sources_take_listings(&local->sources[map], add_entry, &local->listed);
    }
    local->lookups++;
}

static bool in_sources(const up_local_accounts *local, const char *name)
{
    return up_sources_have_name(&local->sources[UP_USERS], name, NULL) ||
           up_sources_have_name(&local->sources[UP_GROUPS], name, NULL);
}

bool up_local_has_name(up_local_accounts *local, up_local_reach reach, const char *name)
{
    UP_AUTO(up_text) *lower = up_text_lower(name);
    bool in_files = json_object_get(local->files.names, lower) != NULL;
    if (in_files || reach == UP_FILES_ONLY)
        return in_files;
    prepare_lookup(local);
    /* NSS has no lookup that ignores case, so this tries the two likely spellings. */
    return json_object_get(local->listed.names, lower) || in_sources(local, name) ||
           (!up_text_is(name, lower) && in_sources(local, lower));
}

bool up_local_has_id(up_local_accounts *local, up_local_reach reach, up_nss_map map, uint32_t id)
{
    const id_key key = key_of(id);
    bool in_files = json_object_get(local->files.ids[map], key.text) != NULL;
    if (in_files || reach == UP_FILES_ONLY)
        return in_files;
    prepare_lookup(local);
    return json_object_get(local->listed.ids[map], key.text) ||
           up_sources_have_id(&local->sources[map], id);
}

bool up_local_displaces_group(up_local_accounts *local, const char *name, uint32_t gid)
{
    return up_local_has_name(local, UP_FILES_ONLY, name) ||
           up_local_has_id(local, UP_FILES_ONLY, UP_GROUPS, gid);
}

bool up_local_group_id(const up_local_accounts *local, const char *name, uint32_t *ret_gid)
{
    const json_t *gid = json_object_get(local->gids, name);
    if (gid)
        *ret_gid = (uint32_t)json_integer_value(gid);
    return gid != NULL;
}

static void add_range(const char *owner, up_span range, void *set)
{
    (void)owner;
    up_spans_add(set, range.first, range.end);
}

/* The files are read on first use, because they grow with each user who logs in and most logins do
 * not need this check. */
bool up_local_has_subordinate_id(up_local_accounts *local, uint32_t id)
{
    if (!local->has_read_subordinate) {
        (void)up_subid_file_read("/etc/subuid", add_range, &local->subordinate);
        (void)up_subid_file_read("/etc/subgid", add_range, &local->subordinate);
        local->has_read_subordinate = true;
    }
    return up_spans_find(&local->subordinate, id, (int64_t)id + 1) != NULL;
}

void up_local_add_ids(const up_local_accounts *local, up_spans *set)
{
    for (size_t map = 0; map < UP_COUNT(local->files.ids); map++) {
        const char *key = NULL;
        json_t *ignored = NULL;
        json_object_foreach(local->files.ids[map], key, ignored) {
            int64_t id = strtoll(key, NULL, 10);
            up_spans_add(set, id, id + 1);
        }
    }
}

bool up_local_has_home(const up_local_accounts *local, const char *path)
{
    return json_object_get(local->homes, path) != NULL;
}
