#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "common/base/clock.h"
#include "common/base/runtime.h"
#include "pam_userpool/login/methods/qr.h"
#include "pam_userpool/rules/totp.h"
#include "tests/harness/assert_error.h"

/* RFC 6238's key, "12345678901234567890". */
#define SECRET "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ"

static void the_rfcs_codes_match_one_step_either_way(void **state)
{
    static const struct {
        int64_t seconds;
        const char *code;
    } rows[] = { { 1111111109, "081804" }, { 1234567890, "005924" }, { 20000000000, "353130" } };
    (void)state;
    for (size_t i = 0; i < UP_COUNT(rows); i++)
        for (int64_t off = -2; off <= 2; off++) {
            int64_t step = 0;
            bool near = off >= -1 && off <= 1;
            assert_cause(up_totp_match(SECRET, rows[i].code,
                                       (rows[i].seconds + 30 * off) * UP_SECOND, &step),
                         near ? UP_NO_CAUSE : UP_WRONG_CODE);
            assert_int_equal(step, near ? rows[i].seconds / 30 : 0);
        }
}

static void a_missing_or_damaged_secret_matches_nothing(void **state)
{
    static const char *const secrets[] = { NULL, "", "gezd", "GEZD1" };
    int64_t step = 0;
    (void)state;
    for (size_t i = 0; i < UP_COUNT(secrets); i++)
        assert_cause(up_totp_match(secrets[i], "000000", 0, &step), UP_INTERNAL);
    assert_cause(up_totp_match(SECRET, "", 0, &step), UP_WRONG_CODE);
}

static void the_longest_address_fits_80_columns(void **state)
{
    (void)state;
    char name[65] = "";
    memset(name, 'n', 64);
    UP_AUTO(up_text) *escaped = up_totp_address("a host", "ana@example.com", SECRET);
    assert_string_equal(escaped, "otpauth://totp/a%20host:ana%40example.com?secret=" SECRET
                                 "&issuer=a%20host");

    UP_AUTO(up_text) *longest = up_totp_address(name, name, SECRET SECRET);
    UP_AUTO(json_t) *lines = NULL;
    assert_int_equal(up_qr_draw(longest, &lines), UP_OK);
    assert_in_range(up_text_characters(json_string_value(json_array_get(lines, 0))), 25, 80);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_rfcs_codes_match_one_step_either_way),
        cmocka_unit_test(a_missing_or_damaged_secret_matches_nothing),
        cmocka_unit_test(the_longest_address_fits_80_columns),
    };
    return up_runtime_start() == UP_OK ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
