/* The embedded pool's sign-in, and the work that its operations take, through its backend table
 * and the throwaway host's database. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>
#include <sqlite3.h>

#include "common/base/clock.h"
#include "common/base/paths.h"
#include "common/base/runtime.h"
#include "pam_userpool/backends/embedded/sign_in_ops.h"
#include "pam_userpool/backends/sign_in.h"
#include "tests/harness/assert_error.h"
#include "userpool/admin/open.h"

#define TEMPORARY "Temporary-1"
#define CHOSEN "Chosen-by-me-2"
#define OTHER "Another-one-3"

/* Each test has a fresh pool with the user ana, and two sign-ins of hers. */
static up_pool *pool;
static up_account *ana;
static up_sign_in first, second;

/* JSON with ' for ". */
static json_t *parse(const char *text)
{
    UP_AUTO(up_text) *quoted = up_text_replace(text, "'", "\"");
    json_t *value = json_loads(quoted, 0, NULL);
    assert_non_null(value);
    return value;
}

/* On ana, unless `members` name someone else. */
static void admin(const char *operation, const char *members)
{
    UP_AUTO(up_text) *text =
        up_text_format("{'Username': 'ana'%s%s}", *members ? "," : "", members);
    UP_AUTO(json_t) *request = parse(text);
    UP_AUTO(json_t) *reply = NULL;
    up_error error = pool->backend->admin->call(pool, operation, request, &reply);
    if (error != UP_OK)
        fail_msg("%s: %s", operation, error->message);
}

static void confirm(void)
{
    admin("AdminSetUserPassword", "'Password': '" CHOSEN "', 'Permanent': true");
}

static int64_t number(up_sql query)
{
    int64_t value = 0;
    assert_int_equal(up_db_integer(pool->db, query, &value), UP_OK);
    return value;
}

static void set_list(up_strings *setting, const char *items)
{
    up_strings_release(setting);
    *setting = up_strings_split(items);
}

static up_error sign_in(up_sign_in *attempt, const char *password)
{
    up_error error = pool->backend->sign_in->start(pool, attempt, password);
    assert_true(error == UP_OK || attempt->status == UP_SIGN_IN_IDLE);
    return error;
}

static up_error answer(up_sign_in *attempt, const char *password, const char *attributes)
{
    UP_AUTO(json_t) *responses = parse(attributes ? attributes : "{}");

    bool was_in = attempt->status == UP_SIGN_IN_COMPLETE;
    up_error error = pool->backend->sign_in->answer(pool, attempt, password, responses);
    assert_int_equal(attempt->status == UP_SIGN_IN_COMPLETE, was_in || error == UP_OK);
    return error;
}

static up_error change(up_sign_in *attempt, const char *previous, const char *proposed)
{
    return pool->backend->sign_in->change_password(pool, attempt, previous, proposed);
}

static int open_pool(void **state)
{
    (void)state;
    (void)unlink(UP_DATABASE_FILE);
    assert_int_equal(up_pool_open_or_create(&pool), UP_OK);
    /* No program has both the admin operations and signing in, but these tests need both. */
    static up_backend backend;
    backend = *pool->backend;
    backend.sign_in = &up_embedded_sign_in_ops;
    pool->backend = &backend;
    pool->settings->hash_memory_mib = 1;
    admin("AdminCreateUser", "'TemporaryPassword': '" TEMPORARY "', 'MessageAction': 'SUPPRESS'");
    assert_int_equal(up_directory_find(&pool->directory, "ana", &ana), UP_OK);
    first = second = (up_sign_in){ .account = ana };
    return 0;
}

static int close_pool(void **state)
{
    (void)state;
    up_sign_in_end(pool, &first);
    up_sign_in_end(pool, &second);
    up_account_release(&ana);
    up_pool_release(&pool);
    return 0;
}

static void a_temporary_password_leads_only_to_its_replacement(void **state)
{
    (void)state;
    assert_cause(answer(&first, CHOSEN, NULL), UP_NOT_AUTHORIZED);
    assert_int_equal(sign_in(&first, TEMPORARY), UP_OK);
    assert_int_equal(first.status, UP_SIGN_IN_CHALLENGED);
    assert_string_equal(first.challenge_name, "NEW_PASSWORD_REQUIRED");
    assert_string_equal(up_json_text(first.parameters, "requiredAttributes"), "[]");
    assert_cause(change(&first, TEMPORARY, CHOSEN), UP_NOT_AUTHORIZED);

    assert_cause(answer(&first, NULL, NULL), UP_INVALID_PARAMETER);
    assert_cause(answer(&first, "weak", NULL), UP_INVALID_PASSWORD);
    assert_cause(answer(&first, TEMPORARY, NULL), UP_PASSWORD_REUSED);
    assert_int_equal(answer(&first, CHOSEN, NULL), UP_OK);
    assert_cause(answer(&first, OTHER, NULL), UP_NOT_AUTHORIZED);
    assert_cause(change(&first, CHOSEN, TEMPORARY), UP_PASSWORD_REUSED);

    assert_cause(sign_in(&second, TEMPORARY), UP_WRONG_PASSWORD);
    assert_int_equal(sign_in(&second, CHOSEN), UP_OK);
    assert_int_equal(second.status, UP_SIGN_IN_COMPLETE);
    UP_AUTO(up_account) *after = NULL;
    assert_int_equal(up_directory_find(&pool->directory, "ana", &after), UP_OK);
    assert_string_equal(after->status_name, "CONFIRMED");
    assert_int_equal(after->status, UP_STATUS_CONFIRMED);
    assert_int_equal(after->password_expires, 0);
}

static void of_two_first_logins_one_wins(void **state)
{
    (void)state;
    assert_int_equal(sign_in(&first, TEMPORARY), UP_OK);
    assert_int_equal(sign_in(&second, TEMPORARY), UP_OK);
    assert_int_equal(answer(&second, CHOSEN, NULL), UP_OK);
    assert_cause(answer(&first, OTHER, NULL), UP_NOT_AUTHORIZED);
    assert_cause(sign_in(&first, OTHER), UP_WRONG_PASSWORD);
    assert_int_equal(sign_in(&first, CHOSEN), UP_OK);
}

static void a_challenge_ends_with_what_it_rested_on(void **state)
{
    (void)state;
    assert_int_equal(sign_in(&first, TEMPORARY), UP_OK);
    admin("AdminDisableUser", "");
    assert_cause(answer(&first, CHOSEN, NULL), UP_DISABLED);
    admin("AdminEnableUser", "");

    number(UP_SQL("UPDATE pool_users SET password_expires = ?1", up_sql_integer(up_now())));
    assert_cause(answer(&first, CHOSEN, NULL), UP_TEMPORARY_EXPIRED);

    admin("AdminSetUserPassword", "'Password': '" OTHER "'");
    assert_cause(answer(&first, CHOSEN, NULL), UP_NOT_AUTHORIZED);
    assert_int_equal(sign_in(&second, OTHER), UP_OK);
    assert_int_equal(answer(&second, CHOSEN, NULL), UP_OK);
}

static void a_new_user_of_the_name_is_someone_else(void **state)
{
    (void)state;
    assert_int_equal(sign_in(&first, TEMPORARY), UP_OK);
    admin("AdminDeleteUser", "");
    admin("AdminCreateUser", "'TemporaryPassword': '" TEMPORARY "', 'MessageAction': 'SUPPRESS'");
    assert_cause(answer(&first, CHOSEN, NULL), UP_NOT_AUTHORIZED);
    assert_cause(sign_in(&second, TEMPORARY), UP_WRONG_PASSWORD);
}

static void only_the_right_password_learns_the_state(void **state)
{
    (void)state;
    static const struct {
        const char *status;
        bool enabled;
        up_cause verdict;
    } cases[] = {
        { "CONFIRMED", true, UP_NO_CAUSE },
        { "CONFIRMED", false, UP_DISABLED },
        { "FORCE_CHANGE_PASSWORD", true, UP_TEMPORARY_EXPIRED },
        { "RESET_REQUIRED", true, UP_RESET_REQUIRED },
        { "UNCONFIRMED", true, UP_NOT_AUTHORIZED },
        { "EXTERNAL_PROVIDER", true, UP_NOT_AUTHORIZED },
        { "", true, UP_NOT_AUTHORIZED },
    };
    confirm();
    for (size_t i = 0; i < UP_COUNT(cases); i++) {
        number(UP_SQL("UPDATE pool_users SET status = ?1, enabled = ?2",
                      up_sql_text(cases[i].status), up_sql_integer(cases[i].enabled)));
        assert_cause(sign_in(&first, CHOSEN), cases[i].verdict);
        assert_cause(sign_in(&first, OTHER), UP_WRONG_PASSWORD);
    }
}

static void no_password_opens_an_account_that_has_none(void **state)
{
    (void)state;
    confirm();
    number(UP_SQL_PLAIN("UPDATE pool_users SET password_hash = NULL"));
    assert_cause(sign_in(&first, ""), UP_WRONG_PASSWORD);
    assert_cause(sign_in(&first, CHOSEN), UP_WRONG_PASSWORD);
    confirm();
    assert_int_equal(sign_in(&first, CHOSEN), UP_OK);
}

static void expiry_is_fixed_when_the_password_is_issued(void **state)
{
    (void)state;
    static const int64_t days[][2] = { { 1, 1 }, { 0, 7 }, { 365, 365 } };
    for (size_t i = 0; i < UP_COUNT(days); i++) {
        pool->settings->temporary_password_validity_days = days[i][0];
        int64_t before = up_now();
        admin("AdminSetUserPassword", "'Password': '" TEMPORARY "'");
        assert_in_range(number(UP_SQL_PLAIN("SELECT password_expires FROM pool_users")),
                        before + days[i][1] * UP_DAY, up_now() + days[i][1] * UP_DAY);
    }
}

static void a_login_writes_only_to_raise_the_cost(void **state)
{
    (void)state;
    confirm();
    const up_sql writes = UP_SQL_PLAIN("SELECT total_changes()");
    const up_sql raised = UP_SQL_PLAIN("SELECT password_hash LIKE '%m=2048,t=2,%' FROM pool_users");
    int64_t before = number(writes);
    assert_int_equal(sign_in(&first, CHOSEN), UP_OK);
    pool->settings->hash_memory_mib = 2;
    assert_cause(sign_in(&second, OTHER), UP_WRONG_PASSWORD);
    assert_int_equal(number(writes), before);

    number(UP_SQL_PLAIN("PRAGMA query_only = ON"));
    assert_int_equal(sign_in(&second, CHOSEN), UP_OK);
    assert_false(number(raised));
    number(UP_SQL_PLAIN("PRAGMA query_only = OFF"));
    assert_int_equal(sign_in(&second, CHOSEN), UP_OK);
    assert_true(number(raised));
    /* A rehash is no change of password, so the other sign-in goes on. */
    assert_int_equal(change(&first, CHOSEN, OTHER), UP_OK);
}

static void a_change_needs_the_current_password_and_an_enabled_user(void **state)
{
    (void)state;
    confirm();
    assert_cause(change(&first, CHOSEN, OTHER), UP_NOT_AUTHORIZED);
    assert_int_equal(sign_in(&first, CHOSEN), UP_OK);
    assert_int_equal(sign_in(&second, CHOSEN), UP_OK);
    assert_cause(change(&first, OTHER, OTHER), UP_WRONG_PASSWORD);
    assert_cause(change(&first, CHOSEN, "Not-utf8-\xe9"), UP_INVALID_PASSWORD);
    admin("AdminDisableUser", "");
    assert_cause(change(&first, CHOSEN, OTHER), UP_DISABLED);
    admin("AdminEnableUser", "");
    assert_int_equal(change(&first, CHOSEN, OTHER), UP_OK);
    assert_cause(change(&second, OTHER, CHOSEN), UP_NOT_AUTHORIZED);
    assert_int_equal(change(&first, OTHER, CHOSEN), UP_OK);
    assert_int_equal(number(UP_SQL_PLAIN("SELECT count(*) FROM pool_password_history")), 0);
}

static void history_counts_the_current_password(void **state)
{
    (void)state;
    pool->settings->password_history_size = 2;
    confirm();
    assert_int_equal(sign_in(&first, CHOSEN), UP_OK);
    assert_cause(change(&first, CHOSEN, CHOSEN), UP_PASSWORD_REUSED);
    assert_int_equal(change(&first, CHOSEN, OTHER), UP_OK);
    assert_cause(change(&first, OTHER, CHOSEN), UP_PASSWORD_REUSED);
    assert_int_equal(change(&first, OTHER, "A-third-one-4"), UP_OK);
    assert_int_equal(change(&first, "A-third-one-4", CHOSEN), UP_OK);
    assert_int_equal(number(UP_SQL_PLAIN("SELECT count(*) FROM pool_password_history")), 1);
}

static void the_answer_holds_just_the_missing_attributes(void **state)
{
    (void)state;
    set_list(&pool->settings->required_attributes, "name, email");
    admin("AdminUpdateUserAttributes", "'UserAttributes': [{'Name': 'name', 'Value': 'Ana'}]");
    assert_int_equal(sign_in(&first, TEMPORARY), UP_OK);
    assert_string_equal(up_json_text(first.parameters, "requiredAttributes"),
                        "[\"userAttributes.email\"]");
    assert_string_equal(up_json_text(first.parameters, "userAttributes"), "{\"name\":\"Ana\"}");

    static const char *const refused[] = {
        "{}",
        "{'userAttributes.email': ' '}",
        "{'userAttributes.email': 'ana'}",
        "{'userAttributes.email': 'a@example.com', 'userAttributes.email_verified': 'true'}",
        "{'userAttributes.email': 'a@example.com', 'userAttributes.name': 'Root'}",
        "{'userAttributes.email': 'a@example.com', 'userAttributes.dev:custom:uid': '1234'}",
    };
    for (size_t i = 0; i < UP_COUNT(refused); i++)
        assert_cause(answer(&first, CHOSEN, refused[i]), UP_INVALID_PARAMETER);
    assert_int_equal(answer(&first, CHOSEN, "{'userAttributes.email': 'a@example.com '}"), UP_OK);
    assert_true(number(UP_SQL_PLAIN("SELECT group_concat(value) = 'a@example.com,Ana' FROM"
                                    " (SELECT value FROM pool_attributes ORDER BY name)")));
}

static void the_answer_takes_no_one_elses_name(void **state)
{
    (void)state;
    set_list(&pool->settings->required_attributes, "preferred_username");
    set_list(&pool->settings->alias_attributes, "preferred_username");
    admin("AdminCreateUser", "'Username': 'bo', 'MessageAction': 'SUPPRESS'");
    assert_int_equal(sign_in(&first, TEMPORARY), UP_OK);
    up_error error =
        assert_cause(answer(&first, CHOSEN, "{'userAttributes.preferred_username': 'bo'}"),
                     UP_INVALID_PARAMETER);
    assert_string_equal(error->type, "AliasExistsException");
    assert_cause(sign_in(&second, CHOSEN), UP_WRONG_PASSWORD);
    assert_int_equal(answer(&first, CHOSEN, "{'userAttributes.preferred_username': 'an'}"), UP_OK);
}

static int64_t instructions;

static int count_instruction(void *context)
{
    (void)context;
    instructions++;
    return 0;
}

static int count_instructions_of(sqlite3 *connection, char **error, const void *routines)
{
    (void)error;
    (void)routines;
    sqlite3_progress_handler(connection, 1, count_instruction, NULL);
    return SQLITE_OK;
}

/* Counts SQLite's instructions rather than time. A scan takes several for each user. */
static void no_operation_scans_the_pool(void **state)
{
    (void)state;
    enum { USERS = 5000 };
    admin("CreateGroup", "'GroupName': 'all'");
    number(UP_SQL("WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ?1)"
                  " INSERT INTO pool_users (username, sub, status, enabled, created, modified,"
                  "  password_expires, password_serial, owes_factor)"
                  " SELECT 'u' || i, 's' || i, 'CONFIRMED', 1, 1, 1, 0, 0, 0 FROM n",
                  up_sql_integer(USERS)));
    number(UP_SQL_PLAIN("INSERT INTO pool_attributes SELECT username, 'email', sub || '@x.org'"
                        " FROM pool_users UNION SELECT username, 'name', 'Lee' FROM pool_users"));
    number(UP_SQL_PLAIN("INSERT INTO pool_members SELECT 'all', username FROM pool_users"));
    set_list(&pool->settings->username_attributes, "email");

    static const char *const calls[][2] = {
        { "ListUsers", "'Limit': 5" },
        { "ListUsers", "'Limit': 5, 'Filter': 'username ^= u9'" },
        { "ListUsers", "'Limit': 5, 'Filter': 'sub ^= s'" },
        { "ListUsers", "'Limit': 5, 'Filter': 'name = lee'" },
        { "ListUsers", "'Limit': 5, 'Filter': 'email ^= s9'" },
        { "ListUsers", "'Limit': 5, 'Filter': 'status = Disabled'" },
        { "ListUsers", "'Limit': 5, 'Filter': 'cognito:user_status = RESET_REQUIRED'" },
        { "ListUsersInGroup", "'Limit': 5, 'GroupName': 'all'" },
        { "AdminListGroupsForUser", "'Username': 's999'" },
        { "AdminGetUser", "'Username': 's999@x.org'" },
        { "AdminCreateUser", "'Username': 'bo@x.org', 'MessageAction': 'SUPPRESS'" },
        { "AdminUpdateUserAttributes",
          "'UserAttributes': [{'Name': 'email', 'Value': 'a@x.org'}]" },
        { "AdminSetUserPassword", "'Password': '" CHOSEN "'" },
        { "AdminDeleteUser", "" },
    };
    for (size_t i = 0; i < UP_COUNT(calls); i++) {
        instructions = 0;
        admin(calls[i][0], calls[i][1]);
        if (instructions == 0 || instructions >= USERS)
            fail_msg("%s %s: %lld", calls[i][0], calls[i][1], (long long)instructions);
    }
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, open_pool, close_pool)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_temporary_password_leads_only_to_its_replacement),
        TEST(of_two_first_logins_one_wins),
        TEST(a_challenge_ends_with_what_it_rested_on),
        TEST(a_new_user_of_the_name_is_someone_else),
        TEST(only_the_right_password_learns_the_state),
        TEST(no_password_opens_an_account_that_has_none),
        TEST(expiry_is_fixed_when_the_password_is_issued),
        TEST(a_login_writes_only_to_raise_the_cost),
        TEST(a_change_needs_the_current_password_and_an_enabled_user),
        TEST(history_counts_the_current_password),
        TEST(the_answer_holds_just_the_missing_attributes),
        TEST(the_answer_takes_no_one_elses_name),
        TEST(no_operation_scans_the_pool),
    };
    sqlite3_auto_extension((void (*)(void))count_instructions_of);
    return up_runtime_start() == UP_OK ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
