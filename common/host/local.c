#include "common/host/local.h"

#include <grp.h>
#include <inttypes.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/json.h"
#include "common/base/memory.h"
#include "common/base/text.h"

typedef struct {
    int64_t first, count;
} id_range;

struct up_local_accounts {
    /* Sets, as the keys of objects. */
    json_t *names; /* in lower case */
    json_t *ids[2];
    json_t *homes;
    json_t *gids;          /* of the groups, by exact name */
    up_buffer subordinate; /* of id_range */
    bool sources_loaded;
    up_sources sources[2];
};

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

static void add_entry(up_local_accounts *local, up_nss_map map, const char *name, uint32_t id)
{
    UP_AUTO(up_text) *lower = up_text_lower(name);
    add(local->names, lower);
    add(local->ids[map], key_of(id).text);
}

static up_cause read_users(up_local_accounts *local, up_local_filter *is_leaving, void *context)
{
    UP_AUTO(FILE) *file = up_accounts_file_open(UP_USERS);
    for (const struct passwd *user; file && (user = fgetpwent(file));) {
        if (is_leaving && is_leaving(UP_USERS, user->pw_name, user->pw_uid, context))
            continue;
        add_entry(local, UP_USERS, user->pw_name, user->pw_uid);
        add(local->ids[UP_GROUPS], key_of(user->pw_gid).text);
        add(local->homes, user->pw_dir);
    }
    return file && feof(file) ? UP_OK : up_fail_errno("cannot read /etc/passwd");
}

static up_cause read_groups(up_local_accounts *local, up_local_filter *is_leaving, void *context)
{
    UP_AUTO(FILE) *file = up_accounts_file_open(UP_GROUPS);
    for (const struct group *group; file && (group = fgetgrent(file));) {
        if (is_leaving && is_leaving(UP_GROUPS, group->gr_name, group->gr_gid, context))
            continue;
        add_entry(local, UP_GROUPS, group->gr_name, group->gr_gid);
        if (!json_object_get(local->gids, group->gr_name))
            json_object_set_new_nocheck(local->gids, group->gr_name, json_integer(group->gr_gid));
    }
    return file && feof(file) ? UP_OK : up_fail_errno("cannot read /etc/group");
}

/* Lines of NAME:FIRST:COUNT, in a file that need not exist. */
static void read_subordinate(up_local_accounts *local, const char *path)
{
    UP_AUTO(FILE) *file = fopen(path, "re");
    UP_AUTO(up_text) *line = NULL;
    for (size_t size = 0; file && getline(&line, &size, file) > 0;) {
        char *rest = line;
        id_range range = { 0 };
        strsep(&rest, ":");
        if (up_text_to_number(strsep(&rest, ":"), 0, UINT32_MAX, &range.first) &&
            up_text_to_number(strsep(&rest, " \r\n"), 0, UINT32_MAX, &range.count))
            up_buffer_add(&local->subordinate, &range, sizeof range);
    }
}

void up_local_accounts_release(up_local_accounts **local)
{
    if (!*local)
        return;
    json_decref((*local)->names);
    json_decref((*local)->ids[UP_USERS]);
    json_decref((*local)->ids[UP_GROUPS]);
    json_decref((*local)->homes);
    json_decref((*local)->gids);
    up_buffer_release(&(*local)->subordinate);
    up_free(UP_TAKE(*local));
}

up_cause up_local_accounts_load(up_local_accounts **ret_local)
{
    return up_local_accounts_load_without(NULL, NULL, ret_local);
}

up_cause up_local_accounts_load_without(up_local_filter *is_leaving, void *context,
                                        up_local_accounts **ret_local)
{
    UP_AUTO(up_local_accounts) *local = up_alloc(sizeof *local);
    *local = (up_local_accounts){
        .names = json_object(),
        .ids = { json_object(), json_object() },
        .homes = json_object(),
        .gids = json_object(),
    };
    up_cause cause = read_users(local, is_leaving, context);
    if (cause == UP_OK)
        cause = read_groups(local, is_leaving, context);
    if (cause != UP_OK)
        return cause;
    read_subordinate(local, "/etc/subuid");
    read_subordinate(local, "/etc/subgid");
    *ret_local = UP_TAKE(local);
    return UP_OK;
}

static const up_sources *sources_of(up_local_accounts *local, up_nss_map map)
{
    if (!local->sources_loaded) {
        up_sources_load(UP_USERS, &local->sources[UP_USERS]);
        up_sources_load(UP_GROUPS, &local->sources[UP_GROUPS]);
        local->sources_loaded = true;
    }
    return &local->sources[map];
}

static bool in_sources(up_local_accounts *local, const char *name)
{
    return up_sources_have_name(sources_of(local, UP_USERS), name, NULL) ||
           up_sources_have_name(sources_of(local, UP_GROUPS), name, NULL);
}

bool up_local_has_name(up_local_accounts *local, up_local_reach reach, const char *name)
{
    UP_AUTO(up_text) *lower = up_text_lower(name);
    if (json_object_get(local->names, lower))
        return true;
    /* NSS has no lookup that ignores case, so this tries the two likely spellings. */
    return reach == UP_ALL_SOURCES &&
           (in_sources(local, name) || (!up_text_is(name, lower) && in_sources(local, lower)));
}

bool up_local_has_id(up_local_accounts *local, up_local_reach reach, up_nss_map map, uint32_t id)
{
    return json_object_get(local->ids[map], key_of(id).text) ||
           (reach == UP_ALL_SOURCES && up_sources_have_id(sources_of(local, map), id));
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

bool up_local_has_subordinate_id(const up_local_accounts *local, uint32_t id)
{
    const id_range *ranges = (const id_range *)local->subordinate.bytes;
    for (size_t i = 0; i < local->subordinate.length / sizeof *ranges; i++)
        if (id >= ranges[i].first && id - ranges[i].first < ranges[i].count)
            return true;
    return false;
}

bool up_local_has_home(const up_local_accounts *local, const char *path)
{
    return json_object_get(local->homes, path) != NULL;
}
