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
#include "userpool/embedded/restore.h"

#define DAMAGED_FILE UP_DATABASE_FILE ".damaged"

enum { BUSY_WAIT_MS = 60000 };

/* A NULL path opens a database in memory. The caller releases *ret_db after a failure too. */
static up_error open_file(const char *path, sqlite3 **ret_db)
{
    /* SQLite treats some relative names specially, such as ":memory:". */
    UP_AUTO(up_text) *plain = path ? up_text_format("%s%s", *path == '/' ? "" : "./", path) : NULL;
    if (sqlite3_open_v2(plain ? plain : ":memory:", ret_db, SQLITE_OPEN_READWRITE, NULL) !=
        SQLITE_OK)
        return up_script_failed(*ret_db, path ? path : "memory");
    sqlite3_busy_timeout(*ret_db, BUSY_WAIT_MS);
    return UP_OK;
}

static up_error check_integrity(sqlite3 *db, const char *name)
{
    UP_AUTO(up_text) *verdict = up_script_query(db, "PRAGMA integrity_check(1)");
    UP_AUTO(up_text) *orphan = verdict ? up_script_query(db, "PRAGMA foreign_key_check") : NULL;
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
    return error == UP_OK ? check_integrity(backup, UP_DATABASE_FILE) : error;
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
        error = up_script_run(db, UP_THE_BACKUP, up_migrations[step]);
    UP_AUTO(up_text) *set_version = up_text_format("PRAGMA user_version = %zu", to);
    return error == UP_OK ? up_script_run(db, UP_THE_BACKUP, set_version) : error;
}

/* Requires exactly our schema, so that the file cannot bring a trigger or a view of its own. */
static up_error check_schema(sqlite3 *db, const char *path, size_t version)
{
    static const char query[] = "SELECT group_concat(sql) FROM (SELECT sql FROM sqlite_master"
                                " WHERE name NOT GLOB 'sqlite_stat*' OR type != 'table'"
                                " ORDER BY name)";
    UP_AUTO(sqlite3) *reference = NULL;
    up_error error = open_file(NULL, &reference);
    if (error == UP_OK)
        error = migrate(reference, 0, version);
    if (error != UP_OK)
        return error;
    UP_AUTO(up_text) *expected = up_script_query(reference, query);
    UP_AUTO(up_text) *found = up_script_query(db, query);
    if (!up_text_is(found, expected))
        return up_fail(UP_INTERNAL, "%s is damaged: its tables are not userpool's", path);
    return UP_OK;
}

/* Reads the backup into a working copy before checking it, so that the file cannot change between
 * the check and the restore. */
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
    UP_AUTO(up_text) *owner = up_script_query(staged, "PRAGMA application_id");
    UP_AUTO(up_text) *version = up_script_query(staged, "PRAGMA user_version");
    if (!up_text_to_number(owner, UP_APPLICATION_ID, UP_APPLICATION_ID, &number))
        return up_fail(UP_INTERNAL, "%s is not a backup of userpool", path);
    if (!up_text_to_number(version, 1, (int64_t)up_migration_count, &number))
        return up_fail(UP_INTERNAL, "%s is from a later userpool; upgrade this one", path);
    error = check_schema(staged, path, (size_t)number);
    if (error == UP_OK)
        error = check_integrity(staged, path);
    return error == UP_OK ? migrate(staged, (size_t)number, up_migration_count) : error;
}

/* The lock is kept until the connection closes, so no id is given out between reading and
 * replacing. For a file too damaged to lock, the result is UP_OK and *ret_is_sound is false. */
static up_error lock_live(sqlite3 **ret_live, bool *ret_is_sound)
{
    up_error error = up_db_create_file();
    if (error == UP_OK)
        error = open_file(UP_DATABASE_FILE, ret_live);
    if (error != UP_OK)
        return error;
    /* The locking mode is set last. In that mode we would keep a shared lock while waiting for the
     * exclusive one, and so block the process that we wait for. */
    error = up_script_run(
        *ret_live, UP_DATABASE_FILE,
        "PRAGMA synchronous = EXTRA; BEGIN EXCLUSIVE; PRAGMA locking_mode = EXCLUSIVE;"
        "COMMIT");
    int code = sqlite3_errcode(*ret_live);
    *ret_is_sound = error == UP_OK;
    return code == SQLITE_NOTADB || code == SQLITE_CORRUPT ? UP_OK : error;
}

static up_error move_damaged_aside(sqlite3 **live, up_strings *notices)
{
    bool is_sound = false;
    sqlite3_release(live);
    if (rename(UP_DATABASE_FILE, DAMAGED_FILE) != 0)
        return up_fail_errno("cannot move %s aside", UP_DATABASE_FILE);
    (void)rename(UP_DATABASE_FILE "-journal", DAMAGED_FILE "-journal");
    up_strings_format(notices, "The damaged database is now " DAMAGED_FILE ".");
    return lock_live(live, &is_sound);
}

/* Brings into the backup what a restore must not undo. `live` is NULL if it is damaged. */
static up_error merge(sqlite3 *live, sqlite3 *staged, const up_restore_options *options)
{
    bool has_directory = live && up_directory_restore_carry_over(live, staged);
    bool has_pool = live && up_embedded_restore_carry_over(live, staged);
    if (!has_directory || !has_pool)
        up_strings_format(options->notices,
                          "This host had no whole database, so of the ids given "
                          "out since the backup only those still in use are known "
                          "and retired.");
    up_error error = up_directory_restore_allocations(staged, &options->in_use, options->take_back);
    if (error == UP_OK)
        error = up_directory_restore_drop_stale(staged, &options->in_use);
    return error == UP_OK ? up_embedded_restore_drop_stale(staged) : error;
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
        error = up_directory_restore_prepare(staged, path);
    if (error == UP_OK)
        error = up_script_run(staged, path, "PRAGMA foreign_keys = ON; BEGIN");
    if (error == UP_OK)
        error = lock_live(&live, &is_sound);
    if (error != UP_OK)
        return error;

    UP_AUTO(up_widening) widening = { 0 };
    error = merge(is_sound ? live : NULL, staged, options);
    if (error == UP_OK)
        error = up_widening_find(is_sound ? live : NULL, staged, options->denied_groups, &widening);
    if (error == UP_OK)
        error = up_directory_restore_unconfirm(staged, widening.subs);
    if (error == UP_OK)
        error = up_script_run(staged, path, "COMMIT");
    if (error == UP_OK && !is_sound)
        error = move_damaged_aside(&live, options->notices);
    if (error == UP_OK)
        error = up_sqlite_copy(staged, live, UP_DATABASE_FILE);
    if (error == UP_OK)
        *ret_widened = UP_TAKE(widening.details);
    return error;
}
