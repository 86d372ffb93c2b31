/* Errors are values: later failures change none of them. */
#include <errno.h>
#include <string.h>

#include "common/base/text.h"
#include "tests/harness/assert_error.h"

enum { MANY = 5000 };

static void an_error_outlasts_later_ones(void **state)
{
    (void)state;
    static up_error kept[MANY];
    for (int i = 0; i < MANY; i++)
        kept[i] = up_fail_as(UP_SERVICE_ERROR, i % 2 ? "Odd" : "Even", "%0*d", 1 + i % 900, i);
    for (int i = 0; i < MANY; i++) {
        UP_AUTO(up_text) *message = up_text_format("%0*d", 1 + i % 900, i);
        assert_string_equal(kept[i]->message, message);
        assert_true(up_error_has_type(kept[i], i % 2 ? "Odd" : "Even"));
    }
}

static void a_repeated_error_takes_no_more_memory(void **state)
{
    (void)state;
    up_error first = up_fail(UP_USER_NOT_FOUND, "No %s.", "ana");
    assert_ptr_equal(up_fail(UP_USER_NOT_FOUND, "No ana."), first);
    assert_cause(up_fail(UP_DISABLED, "No ana."), UP_DISABLED);
}

static void a_field_and_a_new_message_make_new_errors(void **state)
{
    (void)state;
    up_error plain = up_fail_as(UP_INVALID_PARAMETER, "Custom", "It is taken.");
    up_error in_field = up_error_in_field(plain, "email");
    up_error reworded = up_error_reword(in_field, "Line 3: %s", in_field->message);
    assert_null(plain->field);
    assert_ptr_equal(in_field->message, plain->message);
    assert_cause(reworded, UP_INVALID_PARAMETER);
    assert_string_equal(reworded->type, "Custom");
    assert_string_equal(reworded->field, "email");
    assert_string_equal(reworded->message, "Line 3: It is taken.");
    assert_null(up_error_in_field(UP_OK, "email"));
}

static void a_long_message_is_cut(void **state)
{
    (void)state;
    errno = ENOENT;
    assert_string_equal(up_fail_errno("cannot open %s", "it")->message,
                        "cannot open it: No such file or directory");
    assert_int_equal(strlen(up_fail(UP_USAGE, "%09000d", 0)->message), 2047);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_error_outlasts_later_ones),
        cmocka_unit_test(a_repeated_error_takes_no_more_memory),
        cmocka_unit_test(a_field_and_a_new_message_make_new_errors),
        cmocka_unit_test(a_long_message_is_cut),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
