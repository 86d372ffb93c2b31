#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include <sqlite3.h>

#include "common/base/paths.h"
#include "common/base/runtime.h"
#include "common/store/db.h"
#include "common/store/schema.h"
#include "tests/harness/assert_error.h"

static int open_fresh(void **state)
{
    (void)unlink(UP_DATABASE_FILE);
    return up_db_open(true, (up_db **)state) != UP_OK ||
           up_db_run(*state, UP_SQL_PLAIN("CREATE TABLE t (n)")) != UP_OK;
}

static int close_it(void **state)
{
    up_db_release((up_db **)state);
    return 0;
}

static void insert(up_db *db, int64_t n, bool commit)
{
    UP_AUTO(up_transaction) change = { 0 };
    assert_int_equal(up_db_begin(db, &change), UP_OK);
    assert_int_equal(up_db_run(db, UP_SQL("INSERT INTO t VALUES (?1)", up_sql_integer(n))), UP_OK);
    if (commit)
        assert_int_equal(up_db_commit(&change), UP_OK);
}

static int64_t sum(up_db *db)
{
    int64_t total = -1;
    assert_int_equal(up_db_integer(db, UP_SQL_PLAIN("SELECT sum(n) FROM t"), &total), UP_OK);
    return total;
}

static int from_outside(const char *script)
{
    sqlite3 *other = NULL;
    assert_int_equal(sqlite3_open(UP_DATABASE_FILE, &other), SQLITE_OK);
    int result = sqlite3_exec(other, script, NULL, NULL, NULL);
    sqlite3_close(other);
    return result;
}

static void a_batch_locks_late_and_ends_as_one(void **state)
{
    for (int commit = 0; commit <= 1; commit++) {
        UP_AUTO(up_transaction) batch = { 0 };
        assert_int_equal(up_db_begin_batch(*state, &batch), UP_OK);
        assert_int_equal(from_outside("BEGIN IMMEDIATE; COMMIT"), SQLITE_OK);
        insert(*state, 1, true);
        insert(*state, 10, false);
        insert(*state, 100, true);
        assert_int_equal(from_outside("BEGIN IMMEDIATE; COMMIT"), SQLITE_BUSY);
        if (commit)
            assert_int_equal(up_db_commit(&batch), UP_OK);
    }
    assert_int_equal(sum(*state), 101);
}

static void a_bulk_change_keeps_out_writers_but_no_reader(void **state)
{
    insert(*state, 100, true);
    for (int commit = 0; commit <= 1; commit++) {
        UP_AUTO(up_transaction) bulk = { 0 };
        assert_int_equal(from_outside("BEGIN EXCLUSIVE; COMMIT"), SQLITE_OK);
        assert_int_equal(up_db_begin_bulk(*state, &bulk), UP_OK);
        insert(*state, 1, true);
        insert(*state, 10, false);
        assert_int_equal(sum(*state), 101);
        assert_int_equal(from_outside("SELECT * FROM t"), SQLITE_OK);
        assert_int_equal(from_outside("BEGIN IMMEDIATE"), SQLITE_BUSY);
        if (commit)
            assert_int_equal(up_db_commit(&bulk), UP_OK);
    }
    assert_int_equal(access(UP_DATABASE_FILE "-journal", F_OK), -1);
    assert_int_equal(from_outside("UPDATE t SET n = 2 * n"), SQLITE_OK);
    assert_int_equal(sum(*state), 202);
}

static void nothing_is_committed_after_sqlite_rolls_back(void **state)
{
    UP_AUTO(up_transaction) change = { 0 };
    assert_int_equal(up_db_begin(*state, &change), UP_OK);
    insert(*state, 1, true);
    assert_cause(up_db_run(*state, UP_SQL_PLAIN("INSERT OR ROLLBACK INTO ids (id) VALUES (1)")),
                 UP_INTERNAL);
    assert_cause(up_db_run(*state, UP_SQL_PLAIN("INSERT INTO t VALUES (2)")), UP_INTERNAL);
    assert_cause(up_db_commit(&change), UP_INTERNAL);
    up_transaction_release(&change);
    insert(*state, 4, true);
    assert_int_equal(sum(*state), 4);
}

static void assert_refused(const char *reason)
{
    UP_AUTO(up_db) *db = NULL;
    up_error error = assert_cause(up_db_open(true, &db), UP_INTERNAL);
    assert_non_null(strstr(error->message, reason));
}

static void a_newer_or_foreign_database_is_left_alone(void **state)
{
    int64_t version = 0;
    assert_int_equal(up_db_integer(*state, UP_SQL_PLAIN("PRAGMA user_version"), &version), UP_OK);
    assert_int_equal(version, up_migration_count);
    assert_int_equal(from_outside("PRAGMA user_version = 9999"), SQLITE_OK);
    assert_refused("has schema version 9999");
    assert_int_equal(from_outside("PRAGMA application_id = 7"), SQLITE_OK);
    assert_refused("is not a userpool database");
}

static void a_migration_that_fails_changes_nothing(void **state)
{
    assert_int_equal(from_outside("DROP TABLE directory; PRAGMA user_version = 0"), SQLITE_OK);
    assert_refused("already exists");
    assert_int_equal(from_outside("SELECT * FROM directory"), SQLITE_ERROR);
    assert_int_equal(sum(*state), 0);
}

#define WITH_DATABASE(test) cmocka_unit_test_setup_teardown(test, open_fresh, close_it)

int main(void)
{
    const struct CMUnitTest tests[] = {
        WITH_DATABASE(a_batch_locks_late_and_ends_as_one),
        WITH_DATABASE(a_bulk_change_keeps_out_writers_but_no_reader),
        WITH_DATABASE(nothing_is_committed_after_sqlite_rolls_back),
        WITH_DATABASE(a_newer_or_foreign_database_is_left_alone),
        WITH_DATABASE(a_migration_that_fails_changes_nothing),
    };
    return up_runtime_start() == UP_OK ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
