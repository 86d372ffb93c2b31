#include "common/store/db.h"

#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>

#include "common/base/file.h"
#include "common/base/memory.h"
#include "common/base/paths.h"
#include "common/store/schema.h"
#include "common/store/scratch.h"

#define BUSY_WAIT (20 * UP_SECOND)

typedef struct {
    const char *text;
    sqlite3_stmt *statement;
} prepared;

struct up_db {
    sqlite3 *handle;
    prepared *cache;
    size_t cached;
    up_deadline busy_until;
    int depth;        /* of transactions, as the callers see them */
    int real_depth;   /* at which SQLite's own transaction began; 0 while there is none */
    up_db *real_file; /* the connection to the real file, while this one is to a working copy */
};

static up_error failed(up_db *db)
{
    int number = sqlite3_system_errno(db->handle);
    int code = sqlite3_errcode(db->handle);
    bool from_system = number != 0 && (code == SQLITE_IOERR || code == SQLITE_CANTOPEN);
    return up_fail(UP_INTERNAL, "%s: %s%s%s", UP_DATABASE_FILE, sqlite3_errmsg(db->handle),
                   from_system ? ": " : "", from_system ? strerror(number) : "");
}

static up_error run_script(up_db *db, const char *script)
{
    return sqlite3_exec(db->handle, script, NULL, NULL, NULL) == SQLITE_OK ? UP_OK : failed(db);
}

static sqlite3_stmt *prepare(up_db *db, const char *text)
{
    for (size_t i = 0; i < db->cached; i++)
        if (db->cache[i].text == text)
            return db->cache[i].statement;

    sqlite3_stmt *statement = NULL;
    if (sqlite3_prepare_v2(db->handle, text, -1, &statement, NULL) != SQLITE_OK)
        return NULL;
    db->cache = up_resize(db->cache, db->cached + 1, sizeof *db->cache);
    db->cache[db->cached++] = (prepared){ text, statement };
    return statement;
}

static bool bind(sqlite3_stmt *statement, const up_sql_value *values)
{
    int result = SQLITE_OK;
    for (int i = 0; result == SQLITE_OK && values && values[i].kind != UP_SQL_END; i++)
        result = values[i].kind == UP_SQL_TEXT
                     ? sqlite3_bind_text(statement, i + 1, values[i].text, -1, SQLITE_STATIC)
                     : sqlite3_bind_int64(statement, i + 1, values[i].integer);
    return result == SQLITE_OK;
}

up_error up_db_each(up_db *db, up_sql sql, up_row_visitor *visit, void *context)
{
    /* After a full disk or an I/O error SQLite rolls back by itself; what follows must not then
     * be committed alone. */
    if (db->real_depth > 0 && sqlite3_get_autocommit(db->handle))
        return up_fail(UP_INTERNAL, "%s: the transaction was rolled back", UP_DATABASE_FILE);

    sqlite3_stmt *statement = prepare(db, sql.text);
    if (!statement || !bind(statement, sql.values))
        return failed(db);

    up_error error = UP_OK;
    for (int step; error == UP_OK && (step = sqlite3_step(statement)) != SQLITE_DONE;) {
        if (step != SQLITE_ROW)
            error = failed(db);
        else if (visit)
            error = visit(statement, context);
    }
    sqlite3_reset(statement);
    sqlite3_clear_bindings(statement);
    return error;
}

up_error up_db_run(up_db *db, up_sql sql)
{
    return up_db_each(db, sql, NULL, NULL);
}

int64_t up_db_changes(up_db *db)
{
    return sqlite3_changes(db->handle);
}

const char *up_row_text(up_row *row, int column)
{
    return (const char *)sqlite3_column_text(row, column);
}

int64_t up_row_integer(up_row *row, int column)
{
    return sqlite3_column_int64(row, column);
}

int64_t up_row_exact_integer(up_row *row, int column)
{
    return sqlite3_column_type(row, column) == SQLITE_INTEGER ? up_row_integer(row, column) : 0;
}

typedef struct {
    up_row_visitor *visit;
    void *context;
} row_visitor;

static up_error check_and_visit(up_row *row, void *context)
{
    const row_visitor *visitor = context;
    for (int column = 0; column < sqlite3_column_count(row); column++) {
        int type = sqlite3_column_type(row, column);
        if (type == SQLITE_NULL || type == SQLITE_INTEGER)
            continue;
        const char *text = up_row_text(row, column);
        if (!text || !up_text_is_utf8(text))
            return up_fail(UP_INTERNAL, "%s: a row cannot be read", UP_DATABASE_FILE);
    }
    return visitor->visit(row, visitor->context);
}

up_error up_db_each_checked(up_db *db, up_sql sql, up_row_visitor *visit, void *context)
{
    return up_db_each(db, sql, check_and_visit, &(row_visitor){ visit, context });
}

static up_error append_string(up_row *row, void *values)
{
    const char *text = up_row_text(row, 0);
    up_strings_add(values, text ? text : "");
    return UP_OK;
}

up_error up_db_strings(up_db *db, up_sql sql, up_strings *values)
{
    return up_db_each_checked(db, sql, append_string, values);
}

static up_error append_row(up_row *row, void *rows)
{
    json_t *object = json_object();
    json_array_append_new(rows, object);
    for (int column = 0; column < sqlite3_column_count(row); column++) {
        int type = sqlite3_column_type(row, column);
        if (type == SQLITE_NULL)
            continue;
        json_t *value = type == SQLITE_INTEGER ? json_integer(up_row_integer(row, column))
                                               : json_string(up_row_text(row, column));
        if (json_object_set_new(object, sqlite3_column_name(row, column), value) != 0)
            return up_fail(UP_INTERNAL, "%s: a row cannot be read", UP_DATABASE_FILE);
    }
    return UP_OK;
}

up_error up_db_rows(up_db *db, up_sql sql, json_t **ret_rows)
{
    UP_AUTO(json_t) *rows = json_array();
    up_error error = up_db_each(db, sql, append_row, rows);
    if (error == UP_OK)
        *ret_rows = UP_TAKE(rows);
    return error;
}

up_error up_db_row(up_db *db, up_sql sql, json_t **ret_row)
{
    UP_AUTO(json_t) *rows = NULL;
    up_error error = up_db_rows(db, sql, &rows);
    if (error == UP_OK)
        *ret_row = json_incref(json_array_get(rows, 0));
    return error;
}

typedef struct {
    bool found;
    int64_t value;
} first_integer;

static up_error keep_first_integer(up_row *row, void *context)
{
    first_integer *first = context;
    if (!first->found)
        *first = (first_integer){ true, up_row_integer(row, 0) };
    return UP_OK;
}

up_error up_db_integer(up_db *db, up_sql sql, int64_t *ret_integer)
{
    first_integer first = { 0 };
    up_error error = up_db_each(db, sql, keep_first_integer, &first);
    if (error == UP_OK)
        *ret_integer = first.value;
    return error;
}

static up_error begin(up_db *db, bool writing, up_transaction *ret_transaction)
{
    /* SQLite's own transaction belongs to the outermost level, which may be a waiting batch. */
    bool starts = db->real_depth == 0;
    up_error error = UP_OK;
    if (starts) {
        error = writing ? up_db_run(db, UP_SQL_PLAIN("BEGIN IMMEDIATE"))
                        : up_db_run(db, UP_SQL_PLAIN("BEGIN"));
        if (error != UP_OK)
            return error;
        db->real_depth = writing ? 1 : db->depth + 1;
    }
    if (db->depth + 1 > db->real_depth)
        error = up_db_run(db, UP_SQL_PLAIN("SAVEPOINT nested"));
    if (error != UP_OK)
        return error;
    db->depth++;
    ret_transaction->db = db;
    return UP_OK;
}

up_error up_db_begin(up_db *db, up_transaction *ret_transaction)
{
    return begin(db, true, ret_transaction);
}

up_error up_db_begin_reading(up_db *db, up_transaction *ret_transaction)
{
    return begin(db, false, ret_transaction);
}

up_error up_db_begin_batch(up_db *db, up_transaction *ret_transaction)
{
    if (db->depth > 0)
        return up_db_begin(db, ret_transaction);
    db->depth++;
    ret_transaction->db = db;
    return UP_OK;
}

static void swap_connections(up_db *one, up_db *other)
{
    up_db held = *one;
    *one = *other;
    *other = held;
}

/* Returns to the real file. SQLite releases an exclusive-mode lock only at the next read, which is
 * why user_version is read here. */
static void end_bulk(up_db *db)
{
    UP_AUTO(up_db) *other = UP_TAKE(db->real_file);
    if (other)
        swap_connections(db, other);
    sqlite3_exec(db->handle,
                 "PRAGMA locking_mode = NORMAL; PRAGMA cache_spill = OFF; PRAGMA user_version", 0,
                 0, 0);
}

up_error up_db_begin_bulk(up_db *db, up_transaction *ret_transaction)
{
    if (db->depth > 0)
        return up_db_begin(db, ret_transaction);

    UP_AUTO(up_db) *other = up_alloc(sizeof *other);
    up_error error = up_scratch_open(&other->handle);
    if (error == UP_OK)
        error = run_script(other, "PRAGMA foreign_keys = ON");
    /* SQLite copies only outside a transaction. In the exclusive locking mode, the write lock
     * outlasts the transaction: it keeps other writers out, but lets readers in. */
    if (error == UP_OK)
        error = run_script(db, "BEGIN IMMEDIATE; PRAGMA locking_mode = EXCLUSIVE; ROLLBACK");
    if (error != UP_OK)
        return error;

    error = up_sqlite_copy(db->handle, other->handle, UP_DATABASE_FILE);
    if (error == UP_OK) {
        swap_connections(db, other);
        db->real_file = UP_TAKE(other);
        error = up_db_begin(db, ret_transaction);
    }
    if (error != UP_OK)
        end_bulk(db);
    return error;
}

/* Back in the normal mode, the copy's own commit removes its journal and gives up the lock. */
static up_error copy_back(up_db *db)
{
    if (sqlite3_total_changes(db->handle) == 0)
        return UP_OK;
    up_error error =
        run_script(db->real_file, "PRAGMA cache_spill = ON; PRAGMA locking_mode = NORMAL");
    return error == UP_OK ? up_sqlite_copy(db->handle, db->real_file->handle, UP_DATABASE_FILE)
                          : error;
}

static void leave(up_transaction *transaction)
{
    up_db *db = UP_TAKE(transaction->db);
    if (db->depth-- == db->real_depth)
        db->real_depth = 0;
    if (db->depth == 0 && db->real_file)
        end_bulk(db);
}

up_error up_db_commit(up_transaction *transaction)
{
    up_db *db = transaction->db;
    up_error error = UP_OK;
    if (db->depth == db->real_depth)
        error = up_db_run(db, UP_SQL_PLAIN("COMMIT"));
    else if (db->real_depth > 0)
        error = up_db_run(db, UP_SQL_PLAIN("RELEASE nested"));
    if (error == UP_OK && db->depth == 1 && db->real_file)
        error = copy_back(db);
    if (error == UP_OK)
        leave(transaction);
    return error;
}

void up_transaction_release(up_transaction *transaction)
{
    up_db *db = transaction->db;
    if (!db)
        return;
    /* If the savepoint cannot be rolled back, the whole transaction is. */
    if (db->real_depth > 0 &&
        (db->depth == db->real_depth ||
         sqlite3_exec(db->handle, "ROLLBACK TO nested; RELEASE nested", 0, 0, 0) != SQLITE_OK))
        sqlite3_exec(db->handle, "ROLLBACK", NULL, NULL, NULL);
    leave(transaction);
}

static up_error read_version(up_db *db, int64_t *ret_version)
{
    int64_t owner = 0;
    up_error error = up_db_integer(db, UP_SQL_PLAIN("PRAGMA user_version"), ret_version);
    if (error == UP_OK)
        error = up_db_integer(db, UP_SQL_PLAIN("PRAGMA application_id"), &owner);
    if (error != UP_OK)
        return error;
    if (*ret_version < 0 || (*ret_version > 0 && owner != UP_APPLICATION_ID))
        return up_fail(UP_INTERNAL, "%s is not a userpool database", UP_DATABASE_FILE);
    if ((uint64_t)*ret_version > up_migration_count)
        return up_fail(UP_INTERNAL,
                       "%s has schema version %" PRId64 ", but this userpool knows only %zu; "
                       "upgrade userpool",
                       UP_DATABASE_FILE, *ret_version, up_migration_count);
    return UP_OK;
}

static up_error migrate(up_db *db)
{
    UP_AUTO(up_transaction) change = { 0 };
    int64_t version = 0;
    up_error error = up_db_begin(db, &change);
    /* Read again under the lock: another process may have been first. */
    if (error == UP_OK)
        error = read_version(db, &version);
    for (size_t step = (size_t)version; error == UP_OK && step < up_migration_count; step++)
        error = run_script(db, up_migrations[step]);
    if (error != UP_OK)
        return error;

    UP_AUTO(up_text) *mark = up_text_format("PRAGMA application_id = %d; PRAGMA user_version = %zu",
                                            UP_APPLICATION_ID, up_migration_count);
    error = run_script(db, mark);
    return error == UP_OK ? up_db_commit(&change) : error;
}

static int wait_while_busy(void *context, int earlier_waits)
{
    up_db *db = context;
    if (earlier_waits == 0)
        db->busy_until = up_deadline_in(BUSY_WAIT);
    poll(NULL, 0, earlier_waits < 10 ? 1 : 5);
    return up_deadline_left(db->busy_until) > 0;
}

/* SQLite would create the file readable by all. */
up_error up_db_create_file(void)
{
    up_error error = up_file_make_folder(UP_STATE_DIR, 0755);
    if (error == UP_OK && mknod(UP_DATABASE_FILE, S_IFREG | 0600, 0) != 0 && errno != EEXIST)
        return up_fail_errno("cannot create %s", UP_DATABASE_FILE);
    return error;
}

static up_error check_file(void)
{
    struct stat status;
    if (stat(UP_DATABASE_FILE, &status) != 0)
        return up_fail_errno("cannot open %s", UP_DATABASE_FILE);
    if (!S_ISREG(status.st_mode) || status.st_uid != 0 || (status.st_mode & 077))
        return up_fail(UP_INTERNAL, "%s must be a file of root's with mode 600", UP_DATABASE_FILE);
    return UP_OK;
}

bool up_db_exists(void)
{
    struct stat status;
    return stat(UP_DATABASE_FILE, &status) == 0 ? status.st_size > 0 : errno != ENOENT;
}

static up_error connect_to_file(up_db *db, int flags, int64_t *ret_version)
{
    up_error error = check_file();
    if (error != UP_OK)
        return error;
    if (sqlite3_open_v2(UP_DATABASE_FILE, &db->handle, flags | SQLITE_OPEN_NOMUTEX, NULL) !=
        SQLITE_OK)
        return failed(db);
    sqlite3_busy_handler(db->handle, wait_while_busy, db);

    /* The rollback journal rather than WAL: reading then writes nothing, so logins go on with a
     * full or read-only disk. Without spilling, a long change keeps readers out only at its end. */
    error = run_script(db, "PRAGMA foreign_keys = ON; PRAGMA synchronous = EXTRA;"
                           "PRAGMA secure_delete = ON; PRAGMA cache_spill = OFF;"
                           "PRAGMA temp_store = MEMORY");
    return error == UP_OK ? read_version(db, ret_version) : error;
}

/* Migrates a read-only copy in memory, so that logins still work after an upgrade on a full or
 * read-only disk. */
static up_error migrate_a_copy(up_db *db)
{
    up_error error = up_db_move_to_memory(db);
    if (error == UP_OK)
        error = migrate(db);
    return error == UP_OK ? run_script(db, "PRAGMA query_only = ON") : error;
}

up_error up_db_open(bool create, up_db **ret_db)
{
    if (!create && !up_db_exists())
        return up_fail(UP_INTERNAL, "%s is missing or empty", UP_DATABASE_FILE);

    UP_AUTO(up_db) *db = up_alloc(sizeof *db);
    int64_t version = 0;
    up_error error = create ? up_db_create_file() : UP_OK;
    if (error == UP_OK)
        error = connect_to_file(db, SQLITE_OPEN_READWRITE, &version);
    if (error == UP_OK && (size_t)version < up_migration_count) {
        error = migrate(db);
        if (error != UP_OK && !create)
            error = migrate_a_copy(db);
    }
    if (error == UP_OK)
        *ret_db = UP_TAKE(db);
    return error;
}

up_error up_db_open_to_read(up_db **ret_db)
{
    UP_AUTO(up_db) *db = up_alloc(sizeof *db);
    int64_t version = 0;
    up_error error = connect_to_file(db, SQLITE_OPEN_READONLY, &version);
    if (error != UP_OK && sqlite3_extended_errcode(db->handle) == SQLITE_READONLY_ROLLBACK)
        return up_fail(UP_CHANGE_REQUIRED, "%s holds a change that was cut short",
                       UP_DATABASE_FILE);
    if (error == UP_OK && (size_t)version < up_migration_count)
        return up_fail(UP_CHANGE_REQUIRED, "%s has an older schema", UP_DATABASE_FILE);
    if (error == UP_OK)
        *ret_db = UP_TAKE(db);
    return error;
}

static void disconnect(up_db *db)
{
    for (; db->cached > 0; db->cached--)
        sqlite3_finalize(db->cache[db->cached - 1].statement);
    sqlite3_close(UP_TAKE(db->handle));
}

up_error up_db_move_to_memory(up_db *db)
{
    up_db copy = { 0 };
    up_error error = sqlite3_open(":memory:", &copy.handle) == SQLITE_OK
                         ? up_sqlite_copy(db->handle, copy.handle, UP_DATABASE_FILE)
                         : failed(&copy);
    if (error != UP_OK) {
        disconnect(&copy);
        return error;
    }
    disconnect(db);
    db->handle = copy.handle;
    return run_script(db, "PRAGMA foreign_keys = ON; PRAGMA temp_store = MEMORY");
}

void up_db_release(up_db **db)
{
    if (!*db)
        return;
    disconnect(*db);
    up_free((*db)->cache);
    up_free(UP_TAKE(*db));
}
