#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "common/base/clock.h"
#include "common/base/runtime.h"
#include "common/host/lockout.h"

static void the_schedule_is_cognitos(void **state)
{
    static const struct {
        int64_t failures, seconds;
    } rows[] = { { 5, 1 }, { 6, 2 }, { 7, 4 }, { 14, 512 }, { 15, 900 }, { 70, 900 } };
    (void)state;
    assert_int_equal(up_tally_locked_until(&(up_tally){ 4, 5000, 5000, 0 }), 0);
    for (size_t i = 0; i < UP_COUNT(rows); i++)
        assert_int_equal(up_tally_locked_until(&(up_tally){ rows[i].failures, 5000, 9000, 0 }),
                         5000 + rows[i].seconds * UP_SECOND);
}

static int64_t failures_before_a_try(const char *key)
{
    UP_AUTO(up_try) attempt = UP_TRY_NONE;
    assert_int_equal(up_try_begin(key, UP_TRY_PASSWORD, &attempt), UP_OK);
    return attempt.before.failures;
}

static void a_try_counts_unless_it_is_taken_back(void **state)
{
    (void)state;
    assert_int_equal(failures_before_a_try("one"), 0);
    assert_int_equal(failures_before_a_try("one"), 1);
    assert_int_equal(failures_before_a_try("../two"), 0);
    {
        UP_AUTO(up_try) attempt = UP_TRY_NONE;
        assert_int_equal(up_try_begin("one", UP_TRY_PASSWORD, &attempt), UP_OK);
        up_try_take_back(&attempt);
    }
    assert_int_equal(failures_before_a_try("one"), 2);
    assert_int_equal(up_lockout_clear("one"), UP_OK);
    assert_int_equal(failures_before_a_try("one"), 0);
}

static void a_ruined_tally_locks(void **state)
{
    (void)state;
    UP_AUTO(up_try) first = UP_TRY_NONE;
    UP_AUTO(up_try) second = UP_TRY_NONE;
    assert_int_equal(up_try_begin("ruined", UP_TRY_PASSWORD, &first), UP_OK);
    assert_int_equal(unlink(first.path), 0);
    assert_int_equal(symlink("nonsense", first.path), 0);
    up_try_release(&first);
    assert_int_equal(up_try_begin("ruined", UP_TRY_PASSWORD, &second), UP_LOCKED_OUT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_schedule_is_cognitos),
        cmocka_unit_test(a_try_counts_unless_it_is_taken_back),
        cmocka_unit_test(a_ruined_tally_locks),
    };
    return up_runtime_start() == UP_OK ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
