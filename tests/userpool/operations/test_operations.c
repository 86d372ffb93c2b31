/* The limits and patterns of requests, at their edges, and the arranging of replies. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <cmocka.h>

#include "common/base/runtime.h"
#include "tests/harness/assert_error.h"
#include "userpool/operations/operations.h"
#include "userpool/reply.h"

#define HEX16 "0123456789abcdef"

/* Checks one member's value, as the only member of a request. Takes `value`. */
static bool passes(const char *operation, const char *name, json_t *value)
{
    const up_member *member = up_shape_member(up_operation_find(operation)->input, name);
    const up_shape input = UP_STRUCTURE(*member);
    UP_AUTO(json_t) *request = json_pack("{so}", name, value);
    up_error error = up_request_check(&(up_operation){ .input = &input }, request);
    if (error == UP_OK)
        return true;

    UP_AUTO(up_text) *option = up_member_option(member);
    assert_cause(error, UP_INVALID_PARAMETER);
    assert_non_null(strstr(error->message, option));
    return false;
}

static void patterns_take_and_refuse(void **state)
{
    (void)state;
    static const struct {
        const char *operation, *member;
        const char *good[5], *bad[6];
    } cases[] = {
        { "AdminGetUser",
          "Username",
          { "a", "Zoe\u0308", "日本", "a+b@c.d", "€😀" },
          { "", "a b", "a\n", "a\u00a0", "a\u200b", "\x7f" } },
        { "AdminGetUser",
          "UserPoolId",
          { "local_default", "us-east-1_AbC9", "a_b_c" },
          { "", "nounderscore", "_a", "a_", "a_b-c", "a_b\n" } },
        { "AdminSetUserPassword",
          "Password",
          { "x", "in ner", "пароль" },
          { "", " a", "a ", "a\tb", "a\n" } },
        { "AdminCreateUser", "TemporaryPassword", { "", "in ner" }, { " ", "a\rb" } },
        { "AdminCreateUser", "MessageAction", { "RESEND", "SUPPRESS" }, { "", "resend" } },
        { "CreateGroup",
          "RoleArn",
          { "arn:aws:iam::123456789012:role/a", "arn:aws:s:region:1:a:b:c" },
          { "arn:aws:iam::account-id:role/a", "arn:aws:s:region:1:a:b:c:d" } },
        { "ListGroups", "NextToken", { "a+/=" }, { "", "a b" } },
        { "VerifyUserAttribute", "AccessToken", { "a-b_c.d=" }, { "", "a b" } },
        { "CreateUser",
          "Name",
          { "a.b-c_d", "ana@example.com" },
          { "", "a b", "é", "a@b", "a@b.c", "ana\n" } },
        { "CreateUser", "Password", { "a b", "ÿ" }, { "", "Ā", "a\n" } },
        { "CreateUser",
          "OrganizationId",
          { "m-" HEX16 HEX16 },
          { "m-" HEX16, "m-" HEX16 HEX16 "0", "m-" HEX16 "0123456789ABCDEF" } },
        { "CreateUser", "Role", { "USER", "RESOURCE", "SYSTEM_USER", "REMOTE_USER" }, { "ADMIN" } },
    };
    for (size_t i = 0; i < UP_COUNT(cases); i++) {
        for (size_t j = 0; j < UP_COUNT(cases[i].good) && cases[i].good[j]; j++)
            if (!passes(cases[i].operation, cases[i].member, json_string(cases[i].good[j])))
                fail_msg("%s refused '%s'", cases[i].member, cases[i].good[j]);
        for (size_t j = 0; j < UP_COUNT(cases[i].bad) && cases[i].bad[j]; j++)
            if (passes(cases[i].operation, cases[i].member, json_string(cases[i].bad[j])))
                fail_msg("%s took '%s'", cases[i].member, cases[i].bad[j]);
    }
}

static void lengths_are_counted_in_characters(void **state)
{
    (void)state;
    static const struct {
        const char *operation, *member;
        const char *frame; /* JSON, with * where the letters go */
        const char *letter;
        size_t most;
    } cases[] = {
        { "AdminGetUser", "Username", "\"*\"", "é", 128 },
        { "AdminGetUser", "UserPoolId", "\"a_*\"", "a", 53 },
        { "AdminSetUserPassword", "Password", "\"*\"", "é", 256 },
        { "AdminCreateUser", "TemporaryPassword", "\"*\"", "é", 256 },
        { "AdminCreateUser", "UserAttributes", "[{\"Name\": \"*\"}]", "é", 32 },
        { "AdminCreateUser", "ValidationData", "[{\"Name\": \"a\", \"Value\": \"*\"}]", "é", 2048 },
        { "AdminUpdateUserAttributes", "ClientMetadata", "{\"*\": \"\"}", "é", 131072 },
        { "AdminUpdateUserAttributes", "ClientMetadata", "{\"\": \"*\"}", "é", 131072 },
        { "ListUsers", "Filter", "\"*\"", "é", 256 },
        { "CreateGroup", "Description", "\"*\"", "é", 2048 },
        { "CreateUser", "Name", "\"*\"", "a", 64 },
        { "CreateUser", "DisplayName", "\"*\"", "é", 256 },
        { "CreateUser", "FirstName", "\"*\"", "é", 256 },
        { "CreateUser", "LastName", "\"*\"", "é", 256 },
        { "CreateUser", "Password", "\"*\"", "é", 256 },
    };
    for (size_t i = 0; i < UP_COUNT(cases); i++) {
        UP_AUTO(up_buffer) letters = { 0 };
        for (size_t count = 1; count <= cases[i].most + 1; count++) {
            up_buffer_add_text(&letters, cases[i].letter);
            if (count < cases[i].most)
                continue;
            UP_AUTO(up_text) *text = up_text_replace(cases[i].frame, "*", letters.bytes);
            json_t *value = json_loads(text, JSON_DECODE_ANY, NULL);
            if (passes(cases[i].operation, cases[i].member, value) != (count == cases[i].most))
                fail_msg("%s with %zu letters", cases[i].member, count);
        }
    }
}

static void numbers_have_bounds_and_values_have_types(void **state)
{
    (void)state;
    assert_true(passes("ListUsers", "Limit", json_integer(0)));
    assert_true(passes("ListUsers", "Limit", json_integer(60)));
    assert_false(passes("ListUsers", "Limit", json_integer(-1)));
    assert_false(passes("ListUsers", "Limit", json_integer(61)));
    assert_false(passes("ListUsers", "Limit", json_real(1.5)));
    assert_true(passes("AdminSetUserPassword", "Permanent", json_false()));
    assert_false(passes("AdminSetUserPassword", "Permanent", json_string("false")));
    assert_false(passes("AdminGetUser", "Username", json_null()));
    assert_false(passes("AdminCreateUser", "UserAttributes", json_object()));
    assert_false(passes("AdminCreateUser", "ClientMetadata", json_array()));
    assert_cause(up_request_check(up_operation_find("ListUsers"), NULL), UP_INVALID_PARAMETER);
}

static void the_table_is_complete_and_consistent(void **state)
{
    (void)state;
    assert_null(up_operation_find("adminCreateUser"));
    const up_operation *operation = NULL;
    for (size_t i = 0; (operation = up_operation_at(i)); i++) {
        assert_ptr_equal(up_operation_find(operation->name), operation);
        assert_true(operation->help && operation->example);
        bool reads = strstr(operation->name, "Get") || strstr(operation->name, "List") ||
                     strstr(operation->name, "Describe");
        assert_int_equal(operation->changes, !reads);
        for (const up_member *member = operation->input->members; member->name; member++)
            assert_non_null(member->help);
        if (operation->paging.token)
            assert_true(up_shape_member(operation->input, "Limit") &&
                        up_shape_member(operation->input, operation->paging.token) &&
                        up_shape_member(operation->output, operation->paging.token) &&
                        up_shape_member(operation->output, operation->paging.items));
    }
    UP_AUTO(up_text) *dashed = up_name_dashed("AdminSetUserMFAPreference");
    assert_string_equal(dashed, "admin-set-user-mfa-preference");
}

static void replies_get_the_order_and_times_of_the_aws_cli(void **state)
{
    (void)state;
    static const struct {
        const char *zone, *reply, *want;
    } cases[] = {
        { "UTC0", "{\"New\": 1, \"Enabled\": true, \"UserStatus\": null, \"Username\": \"a\"}",
          "{\"Username\": \"a\", \"Enabled\": true, \"New\": 1}" },
        { "UTC0", "{\"UserCreateDate\": 1548099495.428}",
          "{\"UserCreateDate\": \"2019-01-21T19:38:15.428000+00:00\"}" },
        { "UTC0", "{\"UserCreateDate\": 59.9999999}",
          "{\"UserCreateDate\": \"1970-01-01T00:01:00+00:00\"}" },
        { "NST3:30", "{\"UserCreateDate\": 86400}",
          "{\"UserCreateDate\": \"1970-01-01T20:30:00-03:30\"}" },
        { "UTC0", "{\"UserCreateDate\": 1e300, \"UserAttributes\": 5}",
          "{\"UserAttributes\": 5, \"UserCreateDate\": 1e300}" },
    };
    for (size_t i = 0; i < UP_COUNT(cases); i++) {
        setenv("TZ", cases[i].zone, 1);
        tzset();
        UP_AUTO(json_t) *reply = json_loads(cases[i].reply, 0, NULL);
        UP_AUTO(json_t) *shown = up_reply_arrange(up_operation_find("AdminGetUser")->output, reply);
        UP_AUTO(json_t) *want = json_loads(cases[i].want, 0, NULL);
        UP_AUTO(up_text) *shown_text = json_dumps(shown, 0);
        UP_AUTO(up_text) *wanted_text = json_dumps(want, 0);
        assert_string_equal(shown_text, wanted_text);
    }
}

int main(void)
{
    if (up_runtime_start() != UP_OK)
        return 1;
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(patterns_take_and_refuse),
        cmocka_unit_test(lengths_are_counted_in_characters),
        cmocka_unit_test(numbers_have_bounds_and_values_have_types),
        cmocka_unit_test(the_table_is_complete_and_consistent),
        cmocka_unit_test(replies_get_the_order_and_times_of_the_aws_cli),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
