#include "common/directory/allocation.h"

#include <dirent.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>

#include <sodium.h>

#include "common/base/digest.h"
#include "common/rules/attributes.h"
#include "common/rules/names.h"

static const struct {
    const char *holder, *id, *attribute;
    up_cause name_taken;
} nouns[] = {
    [UP_USERS] = { "user", "uid", UP_UID_ATTRIBUTE, UP_USERNAME_EXISTS },
    [UP_GROUPS] = { "group", "gid", UP_GID_ATTRIBUTE, UP_GROUP_EXISTS },
};

up_error up_directory_touch(up_directory *directory)
{
    return up_db_run(directory->db,
                     UP_SQL_PLAIN("UPDATE directory SET generation = generation + 1"));
}

up_error up_directory_change(up_directory *directory, up_sql sql)
{
    up_error error = up_db_run(directory->db, sql);
    if (error != UP_OK || up_db_changes(directory->db) == 0)
        return error;
    return up_directory_touch(directory);
}

typedef struct {
    up_nss_map map;
    const char *name;
} wanted_name;

static up_error refuse_taken_name(up_row *holder, void *context)
{
    const wanted_name *wanted = context;
    return up_fail(nouns[wanted->map].name_taken,
                   "The name \"%s\" is taken: the pool's %s \"%s\" already exists, and users and "
                   "groups share names (letter case aside).",
                   wanted->name, up_row_text(holder, 0), up_row_text(holder, 1));
}

up_error up_allocation_check_name(up_directory *directory, up_nss_map map, const char *name,
                                  uint32_t own_id)
{
    up_error error = up_name_check(nouns[map].holder, name);
    if (error != UP_OK)
        return error;
    if (up_local_has_name(directory->local, UP_ALL_SOURCES, name))
        return up_fail(UP_NAME_RESERVED,
                       "The name \"%s\" is reserved: this host has a local user or group of that "
                       "name (letter case aside).",
                       name);

    return up_db_each_checked(
        directory->db,
        UP_SQL("SELECT 'user' AS kind, name FROM accounts"
               " WHERE pool = ?1 AND name = ?2 AND NOT (?3 = 'user' AND uid = ?4)"
               " UNION ALL SELECT 'group', name FROM account_groups"
               " WHERE pool = ?1 AND name = ?2 AND NOT (?3 = 'group' AND gid = ?4)",
               up_sql_text(directory->pool), up_sql_text(name), up_sql_text(nouns[map].holder),
               up_sql_integer(own_id)),
        refuse_taken_name, &(wanted_name){ map, name });
}

static size_t range_holding(const up_id_ranges *ranges, int64_t id)
{
    size_t index = 0;
    while (index < ranges->count &&
           (id < ranges->items[index].first || id > ranges->items[index].last))
        index++;
    return index;
}

/* Homes can outlive the database that allocated their owners' ids, so a new database starts
 * counting above those. */
static int64_t highest_home_owner(const up_settings *settings)
{
    size_t fixed = (size_t)(strstr(settings->home, "%u") - settings->home);
    UP_AUTO(up_text) *parent = up_text_slice(settings->home, fixed);
    strrchr(parent, '/')[1] = '\0';

    int64_t highest = 0;
    DIR *folder = opendir(parent);
    if (!folder)
        return highest;
    for (const struct dirent *entry; (entry = readdir(folder));) {
        struct stat status;
        if (fstatat(dirfd(folder), entry->d_name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
            status.st_uid > highest && up_id_is_usable(status.st_uid) &&
            range_holding(&settings->id_ranges, status.st_uid) < settings->id_ranges.count)
            highest = status.st_uid;
    }
    closedir(folder);
    return highest;
}

/* Gives 0 if the span has no free id. */
static up_error first_free_id(up_directory *directory, int64_t first, int64_t last,
                              uint32_t *ret_id)
{
    for (uint32_t id = (uint32_t)first; id <= last; id++) {
        UP_AUTO(up_text) *key = up_text_format("%u", id);
        if (!up_id_is_usable(id) || up_local_has_subordinate_id(directory->local, id) ||
            json_object_get(directory->spoken_for, key))
            continue;
        int64_t is_allocated = 0;
        up_error error = up_db_integer(
            directory->db, UP_SQL("SELECT 1 FROM ids WHERE id = ?1", up_sql_integer(id)),
            &is_allocated);
        if (error != UP_OK)
            return error;
        if (!is_allocated && !up_local_has_id(directory->local, UP_ALL_SOURCES, UP_USERS, id) &&
            !up_local_has_id(directory->local, UP_ALL_SOURCES, UP_GROUPS, id)) {
            *ret_id = id;
            return UP_OK;
        }
    }
    *ret_id = 0;
    return UP_OK;
}

up_error up_allocation_next_id(up_directory *directory, uint32_t *ret_id)
{
    const up_id_ranges *ranges = &directory->settings->id_ranges;
    int64_t latest = 0;
    up_error error = up_db_integer(directory->db,
                                   UP_SQL_PLAIN("SELECT last_counted_id FROM directory"), &latest);
    if (error == UP_OK && latest == 0)
        latest = highest_home_owner(directory->settings);

    /* The rest of the current range, then the others in turn: the settings may have changed. */
    uint32_t id = 0;
    size_t current = range_holding(ranges, latest);
    bool resumes = current < ranges->count;
    for (size_t step = 0; error == UP_OK && id == 0 && step < ranges->count; step++) {
        size_t index = (current + step) % ranges->count;
        int64_t first = resumes && step == 0 ? latest + 1 : ranges->items[index].first;
        error = first_free_id(directory, first, ranges->items[index].last, &id);
    }
    if (error != UP_OK)
        return error;
    if (id == 0)
        return up_fail(UP_LIMIT_EXCEEDED, "Every id in id_ranges is used up; add a range.");

    *ret_id = id;
    return up_db_run(directory->db,
                     UP_SQL("UPDATE directory SET last_counted_id = ?1", up_sql_integer(id)));
}

static uint32_t into_last_range(const up_directory *directory, uint64_t number)
{
    const up_id_ranges *ranges = &directory->settings->id_ranges;
    uint32_t first = ranges->items[ranges->count - 1].first;
    return first + (uint32_t)(number % (ranges->items[ranges->count - 1].last - first + 1));
}

uint32_t up_allocation_hash_id(const up_directory *directory, const char *text)
{
    up_digest digest = up_sha256(text, strlen(text));
    uint64_t number = 0;
    for (size_t i = 0; i < sizeof number; i++)
        number = number << 8 | digest.bytes[i];
    return into_last_range(directory, number);
}

up_error up_directory_pick_id(up_directory *directory, uint32_t *ret_id)
{
    const up_id_ranges *ranges = &directory->settings->id_ranges;
    uint32_t start = into_last_range(directory, randombytes_random());
    uint32_t id = 0;
    up_error error = first_free_id(directory, start, ranges->items[ranges->count - 1].last, &id);
    for (size_t i = ranges->count; error == UP_OK && id == 0 && i-- > 0;)
        error = first_free_id(directory, ranges->items[i].first, ranges->items[i].last, &id);
    if (error == UP_OK && id == 0)
        return up_fail(UP_LIMIT_EXCEEDED, "Every id in id_ranges is used up; add a range.");
    if (error == UP_OK)
        *ret_id = id;
    return error;
}

static up_error check_not_the_hosts(up_directory *directory, up_nss_map map, uint32_t id)
{
    if (!up_id_is_usable(id))
        return up_fail(UP_INVALID_PARAMETER, "The %s %u is reserved.", nouns[map].id, id);
    if (up_local_has_id(directory->local, UP_ALL_SOURCES, map, id))
        return up_fail(UP_INVALID_PARAMETER, "The %s %u belongs to a local %s of this host.",
                       nouns[map].id, id, nouns[map].holder);
    if (up_local_has_subordinate_id(directory->local, id))
        return up_fail(UP_INVALID_PARAMETER,
                       "The %s %u is set aside for containers in /etc/subuid or /etc/subgid.",
                       nouns[map].id, id);
    return UP_OK;
}

up_error up_allocate_id(up_directory *directory, up_nss_map map, uint32_t id, const char *owner)
{
    up_error error = check_not_the_hosts(directory, map, id);
    if (error == UP_OK)
        error =
            up_db_run(directory->db,
                      UP_SQL("INSERT INTO ids VALUES (?1, ?2, ?3) ON CONFLICT (id, kind)"
                             " DO UPDATE SET owner = ?3 WHERE owner = ?3"
                             " OR (owner = '" UP_SHARED_OWNER "' AND ?3 GLOB 'group:*')",
                             up_sql_text(nouns[map].id), up_sql_integer(id), up_sql_text(owner)));
    if (error == UP_OK && up_db_changes(directory->db) == 0)
        error = up_fail(UP_INVALID_PARAMETER,
                        "The %s %u is or was another's, and an id is never given out twice.",
                        nouns[map].id, id);
    error = up_error_in_field(error, nouns[map].attribute);
    if (up_error_is(error, UP_INVALID_PARAMETER) && directory->is_remote)
        return up_error_reword(error, "%s Give another with %s.", error->message,
                               up_text_starts(owner, "group:") ? "gid=N in the group's description"
                               : up_text_is(owner, UP_SHARED_OWNER) ? UP_GID_ATTRIBUTE
                                                                    : UP_UID_ATTRIBUTE);
    return error;
}

up_error up_allocate_shared_gid(up_directory *directory, uint32_t gid)
{
    int64_t is_group = 0;
    up_error error =
        up_db_integer(directory->db,
                      UP_SQL("SELECT 1 FROM account_groups WHERE gid = ?1 AND pool = ?2",
                             up_sql_integer(gid), up_sql_text(directory->pool)),
                      &is_group);
    if (error != UP_OK)
        return error;
    return is_group ? up_error_in_field(check_not_the_hosts(directory, UP_GROUPS, gid),
                                        nouns[UP_GROUPS].attribute)
                    : up_allocate_id(directory, UP_GROUPS, gid, UP_SHARED_OWNER);
}

up_error up_allocation_open_to_group(up_directory *directory, uint32_t gid)
{
    return up_db_run(directory->db,
                     UP_SQL("UPDATE ids SET owner = '" UP_SHARED_OWNER "'"
                            " WHERE kind = 'gid' AND id = ?1 AND owner = (SELECT sub FROM accounts"
                            "  WHERE uid = ?1 AND gid = ?1 AND gid_is_given AND pool = ?2)",
                            up_sql_integer(gid), up_sql_text(directory->pool)));
}

up_error up_allocation_is_shared_gid(up_directory *directory, uint32_t gid, bool *ret_is_shared)
{
    int64_t found = 0;
    up_error error = up_db_integer(
        directory->db,
        UP_SQL("SELECT 1 FROM " UP_SHARED_GIDS " WHERE id = ?1", up_sql_integer(gid)), &found);
    if (error == UP_OK)
        *ret_is_shared = found != 0;
    return error;
}
