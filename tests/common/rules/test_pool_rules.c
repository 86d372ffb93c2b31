/* The rules for passwords, their hashes and attributes. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "common/base/runtime.h"
#include "common/rules/attributes.h"
#include "common/rules/names.h"
#include "common/rules/password.h"
#include "common/rules/password_hash.h"
#include "tests/harness/assert_error.h"

#define POLICY "Password did not conform with policy: "

static const up_password_policy strict = { 8, true, true, true, true };

static void a_refusal_names_each_broken_rule(void **state)
{
    (void)state;
    static const struct {
        const char *password, *message;
    } cases[] = {
        { "Abcde-1", POLICY "Password not long enough (at least 8 characters)" },
        { "Abéé-1é", POLICY "Password not long enough (at least 8 characters)" },
        { "abcdef-1", POLICY "Password must have uppercase characters" },
        { "Ébcdef-1", POLICY "Password must have uppercase characters" },
        { "ABCDEF-1", POLICY "Password must have lowercase characters" },
        { "Abcdef-g", POLICY "Password must have numeric characters" },
        { "Abcdef€1", POLICY "Password must have symbol characters" },
        { "abc1", POLICY "Password not long enough (at least 8 characters); Password must have "
                         "uppercase characters; Password must have symbol characters" },
        { " Abcdef-1", "Password must not begin or end with a space" },
        { "Abcdef-1 ", "Password must not begin or end with a space" },
        { "Abcdef-1\n", "Password must not have control characters, such as a tab or a line end" },
        { "Abc\177def-1",
          "Password must not have control characters, such as a tab or a line end" },
        { "Abcdef-1\xe9", "Password must be UTF-8 text" },
    };
    for (size_t i = 0; i < UP_COUNT(cases); i++) {
        up_error error =
            assert_cause(up_password_check(&strict, cases[i].password), UP_INVALID_PASSWORD);
        assert_string_equal(error->message, cases[i].message);
    }
}

static void each_symbol_and_an_inner_space_count(void **state)
{
    (void)state;
    for (int symbol = ' '; symbol <= '~'; symbol++) {
        UP_AUTO(up_text) *password = up_text_format("Abc%cdef1", symbol);
        bool alphanumeric =
            (symbol >= '0' && symbol <= '9') || ((symbol | 0x20) >= 'a' && (symbol | 0x20) <= 'z');
        assert_cause(up_password_check(&strict, password),
                     alphanumeric ? UP_INVALID_PASSWORD : UP_NO_CAUSE);
    }
}

static void marks_of_direction_stay_in_names_and_passwords(void **state)
{
    (void)state;
    static const char text[] = "Ab-1 \u05d3\u200f\u200e\u061c!";
    UP_AUTO(up_text) *gecos = up_gecos_from(text);
    assert_string_equal(gecos, text);
    assert_int_equal(up_password_check(&strict, text), UP_OK);
    assert_int_equal(up_path_check("home", "/home/\u05d3"), UP_OK);
    assert_cause(up_path_check("home", "/home/\u05d3\u200f"), UP_INVALID_PARAMETER);
}

static void length_has_two_bounds(void **state)
{
    (void)state;
    const up_password_policy lax = { .minimum_length = 6 };
    UP_AUTO(up_text) *longest = up_text_format("é%0255d", 0);
    UP_AUTO(up_text) *too_long = up_text_format("%0257d", 0);
    assert_cause(up_password_check(&lax, ""), UP_INVALID_PASSWORD);
    assert_cause(up_password_check(&lax, "aaaaa"), UP_INVALID_PASSWORD);
    assert_int_equal(up_password_check(&lax, "aaaaaa"), UP_OK);
    assert_int_equal(up_password_check(&lax, longest), UP_OK);
    assert_cause(up_password_check(&lax, too_long), UP_INVALID_PASSWORD);
}

static void generated_passwords_meet_any_policy(void **state)
{
    (void)state;
    UP_AUTO(json_t) *seen = json_object();
    for (size_t i = 0; i < 940; i++) {
        up_password_policy policy = strict;
        policy.minimum_length = 6 + (int64_t)i % 94;
        UP_AUTO(up_text) *password = up_password_generate(policy.minimum_length);
        assert_int_equal(up_password_check(&policy, password), UP_OK);
        assert_true(strlen(password) >= 19);
        assert_null(strpbrk(password, "0Oo1Il !\"#$%&'()*+,./:;<=>?@[\\]^_`{|}~"));
        assert_true(password[0] != '-' && password[strlen(password) - 1] != '-');
        json_object_set_new(seen, password, json_true());
    }
    assert_int_equal(json_object_size(seen), 940);
}

static void a_hash_matches_its_password_alone(void **state)
{
    (void)state;
    UP_AUTO(up_text) *hash = NULL;
    UP_AUTO(up_text) *again = NULL;
    assert_int_equal(up_password_hash("Secret-1", 1, 2, &hash), UP_OK);
    assert_int_equal(up_password_hash("Secret-1", 1, 2, &again), UP_OK);
    assert_true(up_text_starts(hash, "$argon2id$v=19$m=1024,t=2,p=1$"));
    assert_string_not_equal(hash, again);
    assert_int_equal(up_password_verify(hash, "Secret-1"), UP_OK);
    assert_cause(up_password_verify(hash, "secret-1"), UP_WRONG_PASSWORD);
    assert_cause(up_password_verify(hash, ""), UP_WRONG_PASSWORD);
    assert_cause(up_password_verify(hash, hash), UP_WRONG_PASSWORD);
    assert_cause(up_password_verify(NULL, ""), UP_WRONG_PASSWORD);
    for (size_t length = 0; length < strlen(hash); length++) {
        UP_AUTO(up_text) *cut = up_text_slice(hash, length);
        assert_cause(up_password_verify(cut, "Secret-1"), UP_WRONG_PASSWORD);
    }
}

static void only_a_higher_cost_asks_for_a_rehash(void **state)
{
    (void)state;
    const char *hash = "$argon2id$v=19$m=32768,t=3,p=1$c2FsdA$aGFzaA";
    assert_false(up_password_needs_rehash(hash, 32, 3));
    assert_false(up_password_needs_rehash(hash, 19, 2));
    assert_true(up_password_needs_rehash(hash, 33, 3));
    assert_true(up_password_needs_rehash(hash, 19, 4));
    assert_true(up_password_needs_rehash("$6$salt$hash", 19, 2));
    assert_true(up_password_needs_rehash(NULL, 19, 2));
}

static void attributes_have_formats(void **state)
{
    (void)state;
    static const struct {
        const char *name, *good, *bad[14];
    } cases[] = {
        { "email",
          "o'neil+x@mail.example.com",
          { "ana", "@example.com", "ana@", "a@b@c", "a b@c.d", "a@b.c\nBcc: x", "a,b@c.d",
            "<a@b.c>", "a@b..c", "|a@b.c", "-oQ@b.c", "a%b@c.d", "a@b.c\u200e" } },
        { "phone_number",
          "+12065551212",
          { "12065551212", "+", "+1 206 555", "+1-206-5551212", "+0123456", "+1234567890123456" } },
        { "email_verified", "True", { "yes", "1" } },
        { "birthdate", "2000-02-29", { "2001-02-29", "2000-2-9", "02/09/2000", "2000-02-09x" } },
        { "updated_at", "1548099495", { "-1", "1.5", "today" } },
        { "name", "Zoë: \"Z\"\nO'Neil", { "\xff" } },
        { "dev:custom:uid", "1000", { "0", "999", "65534", "4294967296", "ana" } },
        { "dev:custom:home", "/srv/ana", { "srv", "/a/../b", "/a:b" } },
        { "dev:custom:login", "ana.b", { "../x", "1000" } },
        { "dev:custom:role", "RESOURCE", { "user", "ADMIN" } },
    };
    for (size_t i = 0; i < UP_COUNT(cases); i++) {
        UP_AUTO(json_t) *changes = json_object();
        for (const char *const *bad = cases[i].bad; *bad; bad++) {
            up_error error =
                assert_cause(up_attributes_add(changes, cases[i].name, *bad), UP_INVALID_PARAMETER);
            assert_non_null(strstr(error->message, cases[i].name));
        }
        assert_int_equal(json_object_size(changes), 0);
        assert_int_equal(up_attributes_add(changes, cases[i].name, cases[i].good), UP_OK);
    }
}

static void attributes_have_known_names_and_bounds(void **state)
{
    (void)state;
    UP_AUTO(json_t) *changes = json_object();
    static const char *const bad[] = { "sub",         "",           "Email",
                                       "custom:",     "custom:a b", "custom:123456789012345678901",
                                       "dev:custom:x" };
    for (size_t i = 0; i < UP_COUNT(bad); i++)
        assert_cause(up_attributes_add(changes, bad[i], ""), UP_INVALID_PARAMETER);
    up_error error =
        assert_cause(up_attributes_add(changes, "shell", "/bin/sh"), UP_INVALID_PARAMETER);
    assert_non_null(strstr(error->message, "nearest is dev:custom:shell"));

    UP_AUTO(up_text) *value = up_text_format("%02049d", 0);
    const char *longest_name = "custom:12345678901234567890";
    assert_cause(up_attributes_add(changes, longest_name, value), UP_INVALID_PARAMETER);
    assert_int_equal(up_attributes_add(changes, longest_name, value + 1), UP_OK);
    assert_int_equal(up_attributes_add(changes, longest_name, value + 1), UP_OK);
    assert_cause(up_attributes_add(changes, longest_name, "other"), UP_INVALID_PARAMETER);

    for (int count = 2; count <= UP_MAX_CUSTOM_ATTRIBUTES + 1; count++) {
        UP_AUTO(up_text) *name = up_text_format("custom:%d", count);
        UP_AUTO(json_t) *after = NULL;
        assert_int_equal(up_attributes_add(changes, name, "x"), UP_OK);
        assert_cause(up_attributes_apply(NULL, changes, &after),
                     count <= UP_MAX_CUSTOM_ATTRIBUTES ? UP_NO_CAUSE : UP_INVALID_PARAMETER);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_refusal_names_each_broken_rule),
        cmocka_unit_test(each_symbol_and_an_inner_space_count),
        cmocka_unit_test(marks_of_direction_stay_in_names_and_passwords),
        cmocka_unit_test(length_has_two_bounds),
        cmocka_unit_test(generated_passwords_meet_any_policy),
        cmocka_unit_test(a_hash_matches_its_password_alone),
        cmocka_unit_test(only_a_higher_cost_asks_for_a_rehash),
        cmocka_unit_test(attributes_have_formats),
        cmocka_unit_test(attributes_have_known_names_and_bounds),
    };
    return up_runtime_start() == UP_OK ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
