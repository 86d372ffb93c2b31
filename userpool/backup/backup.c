#include "userpool/backup/backup.h"

#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "common/base/file.h"
#include "common/base/paths.h"
#include "common/store/db.h"
#include "common/store/schema.h"
#include "common/store/scratch.h"
#include "userpool/backup/widening.h"

#define DAMAGED_FILE UP_DATABASE_FILE ".damaged"
#define NOT_LOST "NOT GLOB '" UP_LOST_OWNER "*'"

enum { BUSY_WAIT_MS = 60000 };

/* NULL opens one in memory. The caller releases *ret_db after a failure too. */
static up_error open_file(const char *path, sqlite3 **ret_db)
{
    /* SQLite gives a meaning to some relative names. */
    UP_AUTO(up_text) *plain = path ? up_text_format("%s%s", *path == '/' ? "" : "./", path) : NULL;
    if (sqlite3_open_v2(plain ? plain : ":memory:", ret_db, SQLITE_OPEN_READWRITE, NULL) !=
        SQLITE_OK)
        return up_script_failed(*ret_db, path ? path : "memory");
    sqlite3_busy_timeout(*ret_db, BUSY_WAIT_MS);
    return UP_OK;
}

static up_error check_whole(sqlite3 *db, const char *name)
{
    UP_AUTO(up_text) *verdict = up_script_ask(db, "PRAGMA integrity_check(1)");
    UP_AUTO(up_text) *orphan = verdict ? up_script_ask(db, "PRAGMA foreign_key_check") : NULL;
    if (up_text_is(verdict, "ok") && !orphan)
        return UP_OK;
    return up_fail(UP_INTERNAL, "%s is damaged: %s", name,
                   orphan    ? "rows are missing"
                   : verdict ? verdict
                             : sqlite3_errmsg(db));
}

static bool is_the_database(const struct stat *file)
{
    struct stat live;
    return stat(UP_DATABASE_FILE, &live) == 0 && live.st_dev == file->st_dev &&
           live.st_ino == file->st_ino;
}

static up_error write_copy(const char *draft)
{
    UP_AUTO(sqlite3) *live = NULL;
    UP_AUTO(sqlite3) *backup = NULL;
    up_error error = open_file(UP_DATABASE_FILE, &live);
    if (error == UP_OK)
        error = open_file(draft, &backup);
    if (error == UP_OK)
        error = up_script_run(backup, draft, "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF");
    if (error == UP_OK)
        error = up_sqlite_copy(live, backup, draft);
    /* A damaged copy must not replace a good one. */
    return error == UP_OK ? check_whole(backup, UP_DATABASE_FILE) : error;
}

up_error up_db_backup(const char *path)
{
    struct stat status;
    if (lstat(path, &status) == 0 && (!S_ISREG(status.st_mode) || is_the_database(&status)))
        return up_fail(UP_USAGE, "%s is in the way: it is %s", path,
                       S_ISREG(status.st_mode) ? "the database itself" : "not a plain file");

    UP_AUTO(up_text) *draft = up_text_format("%s.XXXXXX", path);
    UP_AUTO(up_fd) file = mkostemp(draft, O_CLOEXEC);
    if (file < 0)
        return up_fail_errno("cannot create a file beside %s", path);
    up_error error = write_copy(draft);
    if (error == UP_OK && (fsync(file) != 0 || rename(draft, path) != 0))
        error = up_fail_errno("cannot write %s", path);
    if (error != UP_OK) {
        (void)unlink(draft);
        return error;
    }
    return up_file_sync_folder(dirname(draft));
}

static up_error migrate(sqlite3 *db, size_t from, size_t to)
{
    up_error error = UP_OK;
    for (size_t step = from; error == UP_OK && step < to; step++)
        error = up_script_run(db, "the backup", up_migrations[step]);
    UP_AUTO(up_text) *mark = up_text_format("PRAGMA user_version = %zu", to);
    return error == UP_OK ? up_script_run(db, "the backup", mark) : error;
}

/* Exactly our tables, so that the file brings no trigger or view of its own. */
static up_error check_schema(sqlite3 *db, const char *path, size_t version)
{
    static const char query[] = "SELECT group_concat(sql) FROM (SELECT sql FROM sqlite_master"
                                " WHERE name NOT GLOB 'sqlite_stat*' OR type != 'table'"
                                " ORDER BY name)";
    UP_AUTO(sqlite3) *model = NULL;
    up_error error = open_file(NULL, &model);
    if (error == UP_OK)
        error = migrate(model, 0, version);
    if (error != UP_OK)
        return error;
    UP_AUTO(up_text) *expected = up_script_ask(model, query);
    UP_AUTO(up_text) *found = up_script_ask(db, query);
    if (!up_text_is(found, expected))
        return up_fail(UP_INTERNAL, "%s is damaged: its tables are not userpool's", path);
    return UP_OK;
}

/* Into a working copy, so that what is checked is what is restored. */
static up_error load(const char *path, sqlite3 *staged)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return up_fail_errno("cannot open %s", path);
    if (!S_ISREG(status.st_mode) || is_the_database(&status))
        return up_fail(UP_USAGE, "%s is not a backup", path);

    UP_AUTO(sqlite3) *file = NULL;
    up_error error = open_file(path, &file);
    if (error == UP_OK)
        error = up_sqlite_copy(file, staged, path);
    if (error != UP_OK)
        return up_fail(error->cause, "%s; this is no whole backup", error->message);

    int64_t number = 0;
    UP_AUTO(up_text) *owner = up_script_ask(staged, "PRAGMA application_id");
    UP_AUTO(up_text) *version = up_script_ask(staged, "PRAGMA user_version");
    if (!up_text_to_number(owner, UP_APPLICATION_ID, UP_APPLICATION_ID, &number))
        return up_fail(UP_INTERNAL, "%s is not a backup of userpool", path);
    if (!up_text_to_number(version, 1, (int64_t)up_migration_count, &number))
        return up_fail(UP_INTERNAL, "%s is from a later userpool; upgrade this one", path);
    error = check_schema(staged, path, (size_t)number);
    if (error == UP_OK)
        error = check_whole(staged, path);
    return error == UP_OK ? migrate(staged, (size_t)number, up_migration_count) : error;
}

/* As much as can be read, even of a damaged database. */
static bool carry_over(sqlite3 *live, sqlite3 *staged)
{
    static const char *const never_undone[][2] = {
        { "SELECT kind, id, owner FROM ids", "INSERT INTO given_ids VALUES (?, ?, ?)" },
        { "SELECT path, sub FROM homes", "INSERT INTO given_homes VALUES (?, ?)" },
        { "SELECT name, uid FROM accounts", "INSERT INTO given_names VALUES (?, ?)" },
        { "SELECT name, uid FROM name_holders", "INSERT INTO given_holders VALUES (?, ?)" },
        { "SELECT sub FROM deleted_subs", "REPLACE INTO deleted_subs VALUES (?)" },
        { "SELECT count(*) FROM shut_out", "DELETE FROM shut_out WHERE ? IS NOT NULL" },
        { "SELECT sub, at FROM shut_out", "REPLACE INTO shut_out VALUES (?, ?)" },
        { "SELECT name, at FROM freed_names", "REPLACE INTO freed_names VALUES (?, ?)" },
        { "SELECT username, factor, spent_step FROM pool_factors WHERE spent_step IS NOT NULL",
          "UPDATE pool_factors SET spent_step = max(ifnull(spent_step, 0), ?3)"
          " WHERE username = ?1 AND factor = ?2" },
        { "SELECT generation, last_counted_id FROM directory",
          "UPDATE directory SET generation = max(generation, ?1), last_counted_id = ?2" },
    };
    bool whole = true;
    for (size_t i = 0; i < UP_COUNT(never_undone); i++)
        whole &= up_script_carry(live, never_undone[i][0], staged, never_undone[i][1]);
    return whole;
}

/* A gid that was only shared may since have become a group's, which takes nothing from anyone. */
static up_error merge_pins(sqlite3 *staged, const up_restore_options *options)
{
    UP_AUTO(up_text) *contested = up_script_ask(
        staged, "SELECT printf('%s%s', min(what), iif(count(*) > 1, printf(' and %d more',"
                " count(*) - 1), '')) FROM (SELECT printf('the %s %d', kind, id) AS what"
                "  FROM given_ids JOIN ids USING (id, kind)"
                "  WHERE ids.owner NOT IN (given_ids.owner, '" UP_SHARED_OWNER "')"
                "  AND ids.owner " NOT_LOST " AND given_ids.owner " NOT_LOST
                " UNION ALL SELECT 'the home ' || path FROM given_homes JOIN homes USING (path)"
                "  WHERE homes.sub != given_homes.sub"
                "  AND homes.sub " NOT_LOST " AND given_homes.sub " NOT_LOST ")");
    if (!contested)
        return up_script_failed(staged, "the backup");
    if (*contested && !options->take_back)
        return up_fail(UP_INVALID_PARAMETER,
                       "This host has given %s to someone else than the backup has. To give them "
                       "back, and with them those people's files, add --take-back-pins.",
                       contested);

    up_error error =
        up_script_run(staged, "the backup",
                      "INSERT INTO ids SELECT * FROM given_ids WHERE true ON CONFLICT (id, kind)"
                      " DO UPDATE SET owner = excluded.owner WHERE owner = '" UP_SHARED_OWNER "';"
                      "INSERT OR IGNORE INTO homes SELECT * FROM given_homes");
    if (error == UP_OK)
        error = up_script_run_on(
            staged, "the backup", options->ids_in_use,
            "INSERT OR IGNORE INTO ids SELECT json_extract(value, '$[0]'),"
            " json_extract(value, '$[1]'), json_extract(value, '$[2]') FROM json_each(?)");
    if (error == UP_OK)
        error = up_script_run_on(staged, "the backup", options->homes_in_use,
                                 "INSERT OR IGNORE INTO homes SELECT json_extract(value, '$[0]'),"
                                 " json_extract(value, '$[1]') FROM json_each(?)");
    return error;
}

/* sshd and cron keep the uid that a name had, so a name that loses it counts as freed. A one-time
 * code may have been spent since the backup, and a remote pool's password changed. */
static up_error end_what_is_stale(sqlite3 *staged, const up_restore_options *options)
{
    up_error error = up_script_run_on(staged, "the backup", options->names_in_use,
                                      "INSERT INTO given_names SELECT json_extract(value, '$[0]'),"
                                      " json_extract(value, '$[1]') FROM json_each(?)");
    if (error != UP_OK)
        return error;
    return up_script_run(
        staged, "the backup",
        "DELETE FROM accounts WHERE sub IN deleted_subs;"
        "DELETE FROM given_names WHERE EXISTS (SELECT 1 FROM accounts"
        "  WHERE uid = given_names.uid AND name = given_names.name COLLATE BINARY);"
        "REPLACE INTO freed_names SELECT name, NULL FROM given_names;"
        "REPLACE INTO name_holders SELECT * FROM given_names;"
        "REPLACE INTO name_holders SELECT * FROM given_holders;"
        "DELETE FROM pool_codes; DELETE FROM verifiers;"
        "UPDATE directory SET instance = lower(hex(randomblob(16))),"
        " generation = generation + 1");
}

/* Such a user of a remote pool has no way in until the pool has described them anew. */
static up_error doubt_the_widened(sqlite3 *staged)
{
    return up_script_run(staged, "the backup",
                         "UPDATE followed_users SET vouched = 0, listed = 0"
                         " WHERE sub IN (SELECT sub FROM widened)");
}

/* The lock is kept until the connection closes, so no id is given out between reading and
 * replacing. False, with UP_OK, for a file that is no database any more. */
static up_error lock_live(sqlite3 **ret_live, bool *ret_is_sound)
{
    up_error error = up_db_create_file();
    if (error == UP_OK)
        error = open_file(UP_DATABASE_FILE, ret_live);
    if (error != UP_OK)
        return error;
    /* In this order: waiting for the lock while keeping a lesser one would block its holder. */
    error = up_script_run(
        *ret_live, UP_DATABASE_FILE,
        "PRAGMA synchronous = EXTRA; BEGIN EXCLUSIVE; PRAGMA locking_mode = EXCLUSIVE;"
        "COMMIT");
    int code = sqlite3_errcode(*ret_live);
    *ret_is_sound = error == UP_OK;
    return code == SQLITE_NOTADB || code == SQLITE_CORRUPT ? UP_OK : error;
}

static up_error set_aside(sqlite3 **live, json_t *notices)
{
    bool is_sound = false;
    sqlite3_release(live);
    if (rename(UP_DATABASE_FILE, DAMAGED_FILE) != 0)
        return up_fail_errno("cannot move %s aside", UP_DATABASE_FILE);
    (void)rename(UP_DATABASE_FILE "-journal", DAMAGED_FILE "-journal");
    json_array_append_new(notices, json_string("The damaged database is now " DAMAGED_FILE "."));
    return lock_live(live, &is_sound);
}

up_error up_db_restore(const char *path, const up_restore_options *options, json_t **ret_widened)
{
    UP_AUTO(sqlite3) *staged = NULL;
    UP_AUTO(sqlite3) *live = NULL;
    bool is_sound = false;
    up_error error = up_scratch_open(&staged);
    if (error == UP_OK)
        error = load(path, staged);
    if (error == UP_OK)
        error = up_script_run(
            staged, path,
            "CREATE TEMP TABLE given_ids (kind, id, owner);"
            "CREATE TEMP TABLE given_homes (path, sub);"
            "CREATE TEMP TABLE given_names (name, uid);"
            "CREATE TEMP TABLE given_holders (name, uid);"
            "UPDATE directory SET last_counted_id = 0; PRAGMA foreign_keys = ON; BEGIN");
    if (error == UP_OK)
        error = lock_live(&live, &is_sound);
    if (error != UP_OK)
        return error;

    if (!is_sound || !carry_over(live, staged))
        json_array_append_new(options->notices,
                              json_string("This host had no whole database, so of the ids given "
                                          "out since the backup only those still in use are known "
                                          "and retired."));
    error = merge_pins(staged, options);
    if (error == UP_OK)
        error = end_what_is_stale(staged, options);
    if (error == UP_OK && up_widening_find(is_sound ? live : NULL, staged, options->denied_groups))
        error = up_widening_list(staged, ret_widened);
    if (error == UP_OK)
        error = doubt_the_widened(staged);
    if (error == UP_OK)
        error = up_script_run(staged, path, "COMMIT");
    if (error == UP_OK && !is_sound)
        error = set_aside(&live, options->notices);
    return error == UP_OK ? up_sqlite_copy(staged, live, UP_DATABASE_FILE) : error;
}
