#include "common/directory/replica.h"

#include <stdlib.h>

#include "common/base/clock.h"
#include "common/directory/allocation.h"
#include "common/directory/login_names.h"
#include "common/directory/shut_out.h"
#include "common/directory/verifiers.h"

#define LONGEST_LAG (10 * UP_MINUTE)

bool up_replica_is_refusal(up_error error)
{
    return error != UP_OK && !up_error_is(error, UP_INTERNAL);
}

/* A user, or else a group. */
typedef struct {
    const up_user_record *user;
    const char *name;
    const char *description;
} entry;

/* Stores the user or group whole or not at all. With `keep` false it only tries, and rolls back. */
static up_error put(up_directory *directory, entry what, bool keep)
{
    size_t earlier_notices = directory->notices ? directory->notices->count : 0;
    UP_AUTO(up_transaction) change = { 0 };
    up_error error = up_db_begin(directory->db, &change);
    if (error == UP_OK)
        error = what.user ? up_directory_put_user(directory, what.user)
                          : up_directory_put_group(directory, what.name, what.description);
    if (error == UP_OK && keep)
        return up_db_commit(&change);
    if (directory->notices)
        up_strings_truncate(directory->notices, earlier_notices);
    return error;
}

up_error up_replica_put_group(up_directory *directory, const char *name, const char *description)
{
    return put(directory, (entry){ NULL, name, description }, true);
}

up_error up_replica_check_group(up_directory *directory, const char *name, const char *description)
{
    return put(directory, (entry){ NULL, name, description }, false);
}

up_error up_replica_check_user(up_directory *directory, const up_user_record *user)
{
    return put(directory, (entry){ .user = user }, false);
}

up_error up_replica_delete_user(up_directory *directory, const char *sub)
{
    up_error error = up_db_run(
        directory->db, UP_SQL("INSERT OR IGNORE INTO deleted_subs VALUES (?1)", up_sql_text(sub)));
    if (error == UP_OK)
        error = up_shut_out_end(directory, sub);
    return error == UP_OK ? up_directory_remove_user(directory, sub) : error;
}

up_error up_replica_delete_group(up_directory *directory, const char *name)
{
    up_error error = up_db_run(
        directory->db, UP_SQL("DELETE FROM followed_members WHERE name = ?1", up_sql_text(name)));
    return error == UP_OK ? up_directory_remove_group(directory, name) : error;
}

void up_replica_user_release(up_replica_user *user)
{
    up_text_release(&user->sub);
    up_text_release(&user->username);
}

/* Keeps the first row. */
static up_error read_user(up_row *row, void *context)
{
    up_replica_user *user = context;
    if (!user->sub)
        *user = (up_replica_user){ up_text_copy(up_row_text(row, 0)),
                                   up_text_copy(up_row_text(row, 1)), up_row_integer(row, 2) };
    return UP_OK;
}

up_error up_replica_find_user(up_directory *directory, const char *name, up_replica_user *ret_user)
{
    return up_db_each(directory->db,
                      UP_SQL("SELECT sub, username, modified FROM followed_users"
                             " WHERE +pool = ?1 AND (username = ?2 OR sub = ?2)"
                             " ORDER BY username != ?2",
                             up_sql_text(directory->pool), up_sql_text(name)),
                      read_user, ret_user);
}

up_error up_replica_guess_user(up_directory *directory, const char *name, up_replica_user *ret_user)
{
    return up_db_each(directory->db,
                      UP_SQL("SELECT min(sub), followed.username, modified"
                             " FROM followed_users AS followed"
                             " CROSS JOIN accounts USING (sub) WHERE followed.pool = ?1"
                             " AND ?2 COLLATE NOCASE IN (followed.username, address, name)"
                             " GROUP BY followed.pool HAVING count(*) = 1",
                             up_sql_text(directory->pool), up_sql_text(name)),
                      read_user, ret_user);
}

/* Checks a sub that the replica lacks. It is stale if the pool has deleted it. If another sub has
 * the same username, the one that was modified earlier must have been deleted. */
static up_error check_new_sub(up_directory *directory, const char *sub, const char *username,
                              int64_t modified, bool *ret_is_stale)
{
    int64_t is_deleted = 0;
    UP_AUTO(up_replica_user) namesake = { 0 };
    up_error error = up_db_integer(
        directory->db, UP_SQL("SELECT 1 FROM deleted_subs WHERE sub = ?1", up_sql_text(sub)),
        &is_deleted);
    if (error == UP_OK)
        error = up_replica_find_user(directory, username, &namesake);
    if (error != UP_OK)
        return error;

    bool has_namesake = up_text_is(namesake.username, username);
    *ret_is_stale = is_deleted || (has_namesake && namesake.modified > modified);
    if (has_namesake && !*ret_is_stale)
        return up_replica_delete_user(directory, namesake.sub);
    return UP_OK;
}

/* What the replica has stored about a user's record. All zero for a user that it lacks. */
typedef struct {
    bool exists;
    int64_t modified;
    int64_t status_shown; /* when a sign-in showed another status than the record's, or 0 */
    up_text *digest;
} stored_version;

static void stored_version_release(stored_version *stored)
{
    up_text_release(&stored->digest);
}

static up_error read_stored_version(up_row *row, void *context)
{
    stored_version *stored = context;
    *stored = (stored_version){ true, up_row_integer(row, 0), up_row_integer(row, 1),
                                up_text_copy(up_row_text(row, 2)) };
    return UP_OK;
}

static bool is_outdated(const stored_version *stored, int64_t modified, up_news_source source)
{
    if (source == UP_FROM_REPLY || modified > stored->modified)
        return false;
    return modified < stored->modified || llabs(up_now() - stored->status_shown) < LONGEST_LAG;
}

static up_error review_verifier(up_directory *directory, const up_user_record *user,
                                const stored_version *stored)
{
    const char *sub = user->attributes.sub;
    if (!user->enabled || user->status != UP_STATUS_CONFIRMED)
        return up_verifier_drop(directory, sub);
    return user->modified == stored->modified
               ? UP_OK
               : up_verifier_drop_if_before(directory, sub, user->modified);
}

/* The address by which the user can sign in: a verified one, or the one that serves as their
 * username. */
static const char *address_of(const up_user_record *user)
{
    bool names_user = up_user_goes_by_contact(user) || user->attributes.email_verified;
    return names_user ? user->attributes.email : NULL;
}

static up_error store_user(up_directory *directory, const up_user_record *user,
                           const stored_version *stored)
{
    UP_AUTO(up_text) *digest = up_user_record_digest(user);
    if (up_text_is(digest, stored->digest))
        return UP_OK;

    up_error error = put(directory, (entry){ .user = user }, true);
    if (error == UP_OK && stored->exists)
        error = review_verifier(directory, user, stored);
    if (error != UP_OK)
        return error;
    return up_db_run(
        directory->db,
        UP_SQL("INSERT INTO followed_users (sub, pool, username, modified, digest, address)"
               " VALUES (?1, ?2, ?3, ?4, ?5, ?6) ON CONFLICT (sub)"
               " DO UPDATE SET modified = ?4, digest = ?5, address = ?6, status_shown = 0",
               up_sql_text(user->attributes.sub), up_sql_text(directory->pool),
               up_sql_text(user->username), up_sql_integer(user->modified), up_sql_text(digest),
               up_sql_text(address_of(user))));
}

/* Ends the local shut-out of a user whom the pool shows as disabled. An unchanged record in a
 * listing may predate the user's latest enabling, so it counts only once the shut-out is old
 * enough. */
static up_error review_shut_out(up_directory *directory, const char *sub, bool is_news)
{
    int64_t since = 0;
    up_error error = up_shut_out_since(directory, sub, &since);
    if (error != UP_OK || since == 0 || (!is_news && llabs(up_now() - since) < LONGEST_LAG))
        return error;
    return up_shut_out_end(directory, sub);
}

up_error up_replica_put_user(up_directory *directory, const up_user_record *user,
                             up_news_source source)
{
    const char *sub = user->attributes.sub;
    UP_AUTO(stored_version) stored = { 0 };
    up_error error = up_db_each(directory->db,
                                UP_SQL("SELECT modified, status_shown, digest FROM followed_users"
                                       " WHERE sub = ?1",
                                       up_sql_text(sub)),
                                read_stored_version, &stored);
    bool is_stale = stored.exists && is_outdated(&stored, user->modified, source);
    if (error == UP_OK && !stored.exists)
        error = check_new_sub(directory, sub, user->username, user->modified, &is_stale);
    if (error != UP_OK || is_stale)
        return error;

    error = store_user(directory, user, &stored);
    if (error != UP_OK || user->enabled)
        return error;
    return review_shut_out(directory, sub,
                           source == UP_FROM_REPLY || user->modified > stored.modified);
}

up_error up_replica_set_status(up_directory *directory, const char *sub, up_status status)
{
    up_error error =
        up_db_run(directory->db, UP_SQL("UPDATE accounts SET status = ?2"
                                        " WHERE sub = ?1 AND status != ?2",
                                        up_sql_text(sub), up_sql_text(up_status_name(status))));
    if (error != UP_OK || up_db_changes(directory->db) == 0)
        return error;
    error =
        up_db_run(directory->db, UP_SQL("UPDATE followed_users SET digest = '', status_shown = ?2"
                                        " WHERE sub = ?1",
                                        up_sql_text(sub), up_sql_integer(up_now())));
    return error == UP_OK ? up_mark(directory, UP_MARK_USER, sub) : error;
}

/* In these statements ?1 is a sub, and ?2 a JSON list of group names. */
#define NAMES "(SELECT value FROM json_each(?2))"

static up_error record_memberships(up_directory *directory, up_sql_value sub, up_sql_value names)
{
    return up_db_run(directory->db, UP_SQL("INSERT OR IGNORE INTO followed_members"
                                           " SELECT sub, value FROM followed_users, json_each(?2)"
                                           " WHERE sub = ?1",
                                           sub, names));
}

static up_error end_other_memberships(up_directory *directory, up_sql_value sub, up_sql_value names,
                                      bool *ret_any)
{
    up_error error = up_db_run(
        directory->db,
        UP_SQL("DELETE FROM account_members WHERE uid = (SELECT uid FROM accounts WHERE sub = ?1)"
               " AND (SELECT name FROM account_groups WHERE gid = account_members.gid)"
               " COLLATE BINARY NOT IN " NAMES,
               sub, names));
    *ret_any = error == UP_OK && up_db_changes(directory->db) > 0;
    return *ret_any ? up_directory_touch(directory) : error;
}

up_error up_replica_set_memberships(up_directory *directory, const char *sub, const json_t *names)
{
    UP_AUTO(up_text) *list = json_dumps(names, JSON_COMPACT);
    const up_sql_value who = up_sql_text(sub);
    up_error error = up_db_run(
        directory->db, UP_SQL("DELETE FROM followed_members WHERE sub = ?1 AND name NOT IN " NAMES,
                              who, up_sql_text(list)));
    if (error == UP_OK)
        error = record_memberships(directory, who, up_sql_text(list));
    if (error == UP_OK)
        error = end_other_memberships(directory, who, up_sql_text(list), &(bool){ false });
    for (size_t i = 0; error == UP_OK && i < json_array_size(names); i++)
        error = up_directory_set_member(directory, sub, json_string_value(json_array_get(names, i)),
                                        true);
    return error;
}

up_error up_replica_reduce_memberships(up_directory *directory, const char *sub,
                                       const json_t *names)
{
    UP_AUTO(up_text) *list = json_dumps(names, JSON_COMPACT);
    const up_sql_value who = up_sql_text(sub);
    bool lost = false;
    up_error error = record_memberships(directory, who, up_sql_text(list));
    bool gained = error == UP_OK && up_db_changes(directory->db) > 0;
    if (error == UP_OK)
        error = end_other_memberships(directory, who, up_sql_text(list), &lost);
    if (error != UP_OK || !(lost || gained))
        return error;
    return up_mark(directory, UP_MARK_USER, sub);
}

up_error up_replica_is_member(up_directory *directory, const char *sub, const char *group,
                              bool *ret_is_member)
{
    int64_t found = 0;
    up_error error = up_db_integer(directory->db,
                                   UP_SQL("SELECT 1 FROM followed_members"
                                          " WHERE sub = ?1 AND name = ?2 COLLATE NOCASE",
                                          up_sql_text(sub), up_sql_text(group)),
                                   &found);
    if (error == UP_OK)
        *ret_is_member = found != 0;
    return error;
}

up_error up_mark(up_directory *directory, up_mark_kind kind, const char *subject)
{
    return up_db_run(directory->db,
                     UP_SQL("INSERT OR REPLACE INTO marks (kind, subject) VALUES (?1, ?2)",
                            up_sql_integer(kind), up_sql_text(subject)));
}

up_error up_replica_modified_time(up_directory *directory, const char *sub, int64_t *ret_time)
{
    return up_db_integer(
        directory->db,
        UP_SQL("SELECT modified FROM followed_users WHERE sub = ?1", up_sql_text(sub)), ret_time);
}

up_error up_replica_status_time(up_directory *directory, const char *sub, int64_t *ret_time)
{
    return up_db_integer(
        directory->db,
        UP_SQL("SELECT modified FROM followed_users WHERE sub = ?1 AND status_shown = 0",
               up_sql_text(sub)),
        ret_time);
}
