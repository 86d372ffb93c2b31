#include "userpool/directory/restore.h"

#include "common/store/schema.h"

#define NOT_LOST "NOT GLOB '" UP_LOST_OWNER "*'"

/* The live_ tables hold rows of the database that is being replaced. */
up_error up_directory_restore_prepare(sqlite3 *staged, const char *name)
{
    return up_script_run(staged, name,
                         "CREATE TEMP TABLE live_ids (kind, id, owner);"
                         "CREATE TEMP TABLE live_homes (path, sub);"
                         "CREATE TEMP TABLE live_names (name, uid);"
                         "CREATE TEMP TABLE live_holders (name, uid);"
                         "UPDATE directory SET last_counted_id = 0");
}

bool up_directory_restore_carry_over(sqlite3 *live, sqlite3 *staged)
{
    static const char *const never_undone[][2] = {
        { "SELECT kind, id, owner FROM ids", "INSERT INTO live_ids VALUES (?, ?, ?)" },
        { "SELECT path, sub FROM homes", "INSERT INTO live_homes VALUES (?, ?)" },
        { "SELECT name, uid FROM accounts", "INSERT INTO live_names VALUES (?, ?)" },
        { "SELECT name, uid FROM name_holders", "INSERT INTO live_holders VALUES (?, ?)" },
        { "SELECT sub FROM deleted_subs", "REPLACE INTO deleted_subs VALUES (?)" },
        /* The backup's shut-outs are dropped only if the host's own can be read. */
        { "SELECT count(*) FROM shut_out", "DELETE FROM shut_out WHERE ? IS NOT NULL" },
        { "SELECT sub, at FROM shut_out", "REPLACE INTO shut_out VALUES (?, ?)" },
        { "SELECT name, at FROM freed_names", "REPLACE INTO freed_names VALUES (?, ?)" },
        { "SELECT generation, last_counted_id FROM directory",
          "UPDATE directory SET generation = max(generation, ?1), last_counted_id = ?2" },
    };
    bool is_complete = true;
    for (size_t i = 0; i < UP_COUNT(never_undone); i++)
        is_complete &= up_script_copy_rows(live, never_undone[i][0], staged, never_undone[i][1]);
    return is_complete;
}

/* Describes the ids and homes that have different owners in the two databases; "" if there are
 * none. A shared primary gid that a group has claimed since is no conflict: no one loses it. */
static up_text *describe_conflicts(sqlite3 *staged)
{
    return up_script_query(
        staged, "SELECT printf('%s%s', min(what), iif(count(*) > 1, printf(' and %d more',"
                " count(*) - 1), '')) FROM (SELECT printf('the %s %d', kind, id) AS what"
                "  FROM live_ids JOIN ids USING (id, kind)"
                "  WHERE ids.owner NOT IN (live_ids.owner, '" UP_SHARED_OWNER "')"
                "  AND ids.owner " NOT_LOST " AND live_ids.owner " NOT_LOST
                " UNION ALL SELECT 'the home ' || path FROM live_homes JOIN homes USING (path)"
                "  WHERE homes.sub != live_homes.sub"
                "  AND homes.sub " NOT_LOST " AND live_homes.sub " NOT_LOST ")");
}

up_error up_directory_restore_allocations(sqlite3 *staged, const up_in_use *in_use, bool take_back)
{
    UP_AUTO(up_text) *conflicts = describe_conflicts(staged);
    if (!conflicts)
        return up_script_failed(staged, UP_THE_BACKUP);
    if (*conflicts && !take_back)
        return up_fail(UP_INVALID_PARAMETER,
                       "This host has given %s to someone else than the backup has. To give them "
                       "back, and with them those people's files, add --take-back-pins.",
                       conflicts);

    up_error error =
        up_script_run(staged, UP_THE_BACKUP,
                      "INSERT INTO ids SELECT * FROM live_ids WHERE true ON CONFLICT (id, kind)"
                      " DO UPDATE SET owner = excluded.owner WHERE owner = '" UP_SHARED_OWNER "';"
                      "INSERT OR IGNORE INTO homes SELECT * FROM live_homes");
    if (error == UP_OK)
        error = up_script_run_with_list(
            staged, UP_THE_BACKUP, in_use->ids,
            "INSERT OR IGNORE INTO ids SELECT json_extract(value, '$[0]'),"
            " json_extract(value, '$[1]'), json_extract(value, '$[2]') FROM json_each(?)");
    if (error == UP_OK)
        error = up_script_run_with_list(
            staged, UP_THE_BACKUP, in_use->homes,
            "INSERT OR IGNORE INTO homes SELECT json_extract(value, '$[0]'),"
            " json_extract(value, '$[1]') FROM json_each(?)");
    return error;
}

/* sshd and cron remember the uid that a login name had, so a name whose uid changes counts as
 * freed. The verifiers go because a password may have been changed in the remote pool since the
 * backup. */
up_error up_directory_restore_drop_stale(sqlite3 *staged, const up_in_use *in_use)
{
    up_error error =
        up_script_run_with_list(staged, UP_THE_BACKUP, in_use->names,
                                "INSERT INTO live_names SELECT json_extract(value, '$[0]'),"
                                " json_extract(value, '$[1]') FROM json_each(?)");
    if (error != UP_OK)
        return error;
    return up_script_run(staged, UP_THE_BACKUP,
                         "DELETE FROM accounts WHERE sub IN deleted_subs;"
                         "DELETE FROM live_names WHERE EXISTS (SELECT 1 FROM accounts"
                         "  WHERE uid = live_names.uid AND name = live_names.name COLLATE BINARY);"
                         "REPLACE INTO freed_names SELECT name, NULL FROM live_names;"
                         "REPLACE INTO name_holders SELECT * FROM live_names;"
                         "REPLACE INTO name_holders SELECT * FROM live_holders;"
                         "DELETE FROM verifiers;"
                         "UPDATE directory SET instance = lower(hex(randomblob(16))),"
                         " generation = generation + 1");
}

up_error up_directory_restore_unconfirm(sqlite3 *staged, const json_t *subs)
{
    return up_script_run_with_list(staged, UP_THE_BACKUP, subs,
                                   "UPDATE followed_users SET vouched = 0, listed = 0"
                                   " WHERE sub IN (SELECT value FROM json_each(?))");
}

/* directory_groups has one row for each user, since there can be millions of memberships. */
up_error up_directory_create_access_views(sqlite3 *db)
{
    return up_script_run(
        db, UP_THE_BACKUP,
        "CREATE TEMP VIEW directory_users (sub, pool, name, can_log_in) AS"
        " SELECT sub, pool, name, enabled AND role = 'USER' FROM accounts;"

        "CREATE TEMP VIEW directory_rights (sub, what, value) AS"
        " SELECT sub, 'is confirmed', '' FROM followed_users"
        "  WHERE (vouched OR listed) AND NOT refused"
        " UNION ALL SELECT sub, 'has the login name ' || name, '' FROM accounts"
        " UNION ALL SELECT sub, 'has the primary gid ' || gid, '' FROM accounts WHERE gid != uid"
        " UNION ALL SELECT sub, 'has an SSH key that was removed', line FROM accounts JOIN"
        "  (WITH RECURSIVE split (uid, line, rest) AS (SELECT uid, '', keys FROM account_keys"
        "    UNION ALL SELECT uid, substr(rest, 1, instr(rest, char(10))),"
        "     substr(rest, instr(rest, char(10)) + 1) FROM split WHERE instr(rest, char(10)))"
        "   SELECT * FROM split WHERE line != '') USING (uid);"

        "CREATE TEMP VIEW directory_groups (sub, names) AS"
        " SELECT sub, (SELECT json_group_array(name) FROM account_members"
        "  CROSS JOIN account_groups USING (gid) WHERE uid = accounts.uid) FROM accounts;"

        "CREATE TEMP VIEW directory_memberships (sub, name) AS"
        " SELECT sub, name FROM followed_members;"

        "CREATE TEMP VIEW directory_expiry (sub, day) AS"
        " SELECT sub, day FROM account_expiry JOIN accounts USING (uid)");
}
