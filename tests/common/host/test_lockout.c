#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "common/base/clock.h"
#include "common/base/paths.h"
#include "common/base/runtime.h"
#include "common/host/lockout.h"
#include "tests/harness/assert_error.h"

static const up_settings defaults = { .lockout_failures = 5,
                                      .lockout_seconds = 1,
                                      .lockout_window_seconds = 900 };

static void the_schedule_follows_the_settings(void **state)
{
    static const struct {
        int64_t allowed, first, failures, seconds;
    } rows[] = {
        { 5, 1, 5, 1 },
        { 5, 1, 6, 2 },
        { 5, 1, 7, 4 },
        { 5, 1, 14, 512 },
        { 5, 1, 15, 900 },
        { 5, 1, 70, 900 },
        { 3, 600, 3, 600 },
        { 3, 600, 4, 900 },
        { 1, 3600, 1, 3600 },
        { 1, 3600, 9, 3600 },
        { 1, 604800, 16, 604800 },
    };
    (void)state;
    up_settings settings = defaults;
    const up_lockout lockout = { .settings = &settings };
    assert_int_equal(up_lockout_end(&lockout, &(up_tally){ 4, 5000, 5000, 0 }), 0);
    for (size_t i = 0; i < UP_COUNT(rows); i++) {
        settings.lockout_failures = rows[i].allowed;
        settings.lockout_seconds = rows[i].first;
        assert_int_equal(up_lockout_end(&lockout, &(up_tally){ rows[i].failures, 5000, 9000, 0 }),
                         5000 + rows[i].seconds * UP_SECOND);
    }
    settings.lockout_seconds = 0;
    assert_int_equal(up_lockout_end(&lockout, &(up_tally){ 1, 5000, 5000, 0 }), UP_UNTIL_UNLOCKED);
}

static up_error begin(const char *key, up_try_kind kind, up_try *ret_attempt)
{
    return up_try_begin(&(up_lockout){ .settings = &defaults, .key = key }, kind, ret_attempt);
}

static int64_t failures_before_a_try(const char *key)
{
    UP_AUTO(up_try) attempt = UP_TRY_NONE;
    assert_int_equal(begin(key, UP_TRY_PASSWORD, &attempt), UP_OK);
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
        assert_int_equal(begin("one", UP_TRY_PASSWORD, &attempt), UP_OK);
        up_try_take_back(&attempt);
    }
    assert_int_equal(failures_before_a_try("one"), 2);
    assert_int_equal(up_lockout_clear("one"), UP_OK);
    assert_int_equal(failures_before_a_try("one"), 0);
}

static void a_ruined_tally_locks(void **state)
{
    (void)state;
    assert_int_equal(failures_before_a_try("ruined"), 0);
    const up_tally_name name = up_tally_named("ruined");
    UP_AUTO(up_text) *path = up_text_format(UP_LOCKOUT_DIR "/%s", name.text);
    assert_int_equal(unlink(path), 0);
    assert_int_equal(symlink("nonsense", path), 0);
    UP_AUTO(up_try) attempt = UP_TRY_NONE;
    assert_cause(begin("ruined", UP_TRY_PASSWORD, &attempt), UP_LOCKED_OUT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_schedule_follows_the_settings),
        cmocka_unit_test(a_try_counts_unless_it_is_taken_back),
        cmocka_unit_test(a_ruined_tally_locks),
    };
    return up_runtime_start() == UP_OK ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
