/* The host's one SQLite database. It holds the directory and the embedded pool, so that a change
 * to both is one transaction. */
#pragma once

#include "common/base/error.h"
#include "common/base/json.h"

typedef struct up_db up_db;
void up_db_release(up_db **db);

/* Whether the database file exists and is not empty. */
bool up_db_exists(void);

/* Creates an empty database file that only root can read, unless the file exists. */
up_error up_db_create_file(void);

/* Opens the database and brings its schema up to date. Without `create` it must exist. */
up_error up_db_open(bool create, up_db **ret_db);

/* Writes nothing, so it fails with UP_CHANGE_REQUIRED where up_db_open() would first bring the
 * schema up to date, or undo a change that was cut short. */
up_error up_db_open_to_read(up_db **ret_db);

/* Switches `db` to a copy in memory, for a dry run of changes. Call it outside any transaction. */
up_error up_db_move_to_memory(up_db *db);

/* Values reach SQL only as parameters: UP_SQL("... WHERE a = ?1", up_sql_text(a)). The statement
 * is prepared once and found again by its address, so it must be a literal. */
typedef struct {
    enum { UP_SQL_END, UP_SQL_TEXT, UP_SQL_INTEGER } kind;
    const char *text;
    int64_t integer;
} up_sql_value;

typedef struct {
    const char *text;
    const up_sql_value *values;
} up_sql;

#define UP_SQL(statement, ...) \
    ((up_sql){ "" statement, (const up_sql_value[]){ __VA_ARGS__, { 0 } } })
#define UP_SQL_PLAIN(statement) ((up_sql){ "" statement, NULL })

/* A NULL pointer is bound as SQL's NULL. */
static inline up_sql_value up_sql_text(const char *text)
{
    return (up_sql_value){ .kind = UP_SQL_TEXT, .text = text };
}

static inline up_sql_value up_sql_integer(int64_t integer)
{
    return (up_sql_value){ .kind = UP_SQL_INTEGER, .integer = integer };
}

/* A row, valid during its visit. A visitor must not run the statement that it is visiting. */
typedef struct sqlite3_stmt up_row;
typedef up_error up_row_visitor(up_row *row, void *context);
const char *up_row_text(up_row *row, int column);
int64_t up_row_integer(up_row *row, int column);

/* Like up_row_integer(), but gives 0 for a value of any other type. */
int64_t up_row_exact_integer(up_row *row, int column);

up_error up_db_run(up_db *db, up_sql sql);
up_error up_db_each(up_db *db, up_sql sql, up_row_visitor *visit, void *context);

/* Like up_db_each(), but fails with UP_INTERNAL at a row that holds text which is not UTF-8. */
up_error up_db_each_checked(up_db *db, up_sql sql, up_row_visitor *visit, void *context);

/* Adds the first column of each row to `values`, with "" for NULL. It fails as
 * up_db_each_checked() does. */
up_error up_db_strings(up_db *db, up_sql sql, up_strings *values);

/* How many rows the latest INSERT, UPDATE or DELETE touched. */
int64_t up_db_changes(up_db *db);

/* The first column of the first row, or 0. */
up_error up_db_integer(up_db *db, up_sql sql, int64_t *ret_integer);

/* The first row as a JSON object by column name, without its NULL columns; NULL if there is none.
 */
up_error up_db_row(up_db *db, up_sql sql, json_t **ret_row);

/* All rows, as an array of objects like that of up_db_row(). */
up_error up_db_rows(up_db *db, up_sql sql, json_t **ret_rows);

/* `UP_AUTO(up_transaction) change = { 0 };` is rolled back with its scope unless committed.
 * Transactions nest; only the outermost commit is durable. */
typedef struct {
    up_db *db;
} up_transaction;
void up_transaction_release(up_transaction *transaction);

/* Begins a transaction, and takes the write lock at once. */
up_error up_db_begin(up_db *db, up_transaction *ret_transaction);

/* Joins the transactions inside it into one, but takes no lock until the first of them begins, so
 * that slow work such as a trigger can come first. */
up_error up_db_begin_batch(up_db *db, up_transaction *ret_transaction);

/* Begins a transaction for a change too large to be held in memory. It is made on a copy, so
 * readers are kept out only while the commit copies that back. */
up_error up_db_begin_bulk(up_db *db, up_transaction *ret_transaction);

/* Begins a read transaction, so that several queries see one consistent state. */
up_error up_db_begin_reading(up_db *db, up_transaction *ret_transaction);

up_error up_db_commit(up_transaction *transaction);
