/* create-user on a pool without transactions, here a scripted one that fails where it is told. */
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

#include "common/base/runtime.h"
#include "tests/harness/assert_error.h"
#include "userpool/admin/create_user.h"

#define LOOK "DescribeUserPool GetGroup "
#define MAKE LOOK "AdminCreateUser AdminAddUserToGroup "

typedef struct {
    const char *failing; /* operations */
    up_cause cause;
    const char *type;
    const char *calls;
    const char *reported; /* the type; NULL for success */
    const char *advice;
} script;

static const script scripts[] = {
    { "", UP_NO_CAUSE, "", MAKE "AdminSetUserPassword ", NULL, NULL },
    { LOOK, UP_SERVICE_ERROR, "AccessDeniedException", MAKE "AdminSetUserPassword ", NULL, NULL },
    { "DescribeUserPool", UP_RESOURCE_NOT_FOUND, "X", "DescribeUserPool ",
      "DirectoryUnavailableException", NULL },
    { "DescribeUserPool", UP_NOT_AUTHORIZED, "X", "DescribeUserPool ",
      "DirectoryServiceAuthenticationFailedException", NULL },
    { "GetGroup", UP_RESOURCE_NOT_FOUND, "X", LOOK, "ResourceNotFoundException", "no group dev" },
    /* The user of that name is someone else, who must stay. */
    { "AdminCreateUser", UP_USERNAME_EXISTS, "X", LOOK "AdminCreateUser ",
      "NameAvailabilityException", NULL },
    { "AdminAddUserToGroup", UP_SERVICE_ERROR, "Odd", MAKE "AdminDeleteUser ", "Odd", NULL },
    { "AdminSetUserPassword", UP_INVALID_PASSWORD, "X",
      MAKE "AdminSetUserPassword AdminDeleteUser ", "InvalidPasswordException", NULL },
    { "AdminAddUserToGroup AdminDeleteUser", UP_UNREACHABLE, "X", MAKE "AdminDeleteUser ",
      "DirectoryUnavailableException", "admin-delete-user --username real-name" },
};

typedef struct {
    const script *plan;
    up_buffer calls;
} stage;

static up_error call(up_pool *pool, const char *operation, const json_t *request,
                     json_t **ret_reply)
{
    stage *scene = pool->state;
    up_buffer_format(&scene->calls, "%s ", operation);
    assert_string_equal(up_json_text(request, "UserPoolId"), "local_default");
    if (up_text_starts(operation, "Admin") && !up_text_is(operation, "AdminCreateUser"))
        assert_string_equal(up_json_text(request, "Username"), "real-name");
    if (strstr(scene->plan->failing, operation))
        return up_fail_as(scene->plan->cause, scene->plan->type, "%s failed", operation);
    *ret_reply = json_pack("{s{ss s[{ss ss}]}}", "User", "Username", "real-name", "Attributes",
                           "Name", "sub", "Value", "the-sub");
    return UP_OK;
}

static void run_script(const script *plan)
{
    UP_AUTO(up_settings) *settings = NULL;
    assert_int_equal(up_settings_parse("", "test", &settings), UP_OK);
    UP_AUTO(json_t) *request = json_pack("{ss ss ss s[s]}", "Name", "ana", "DisplayName", "Ana",
                                         "Password", "Chosen-by-me-2", "Groups", "dev");
    stage scene = { .plan = plan };
    up_pool pool = { .backend = &(up_backend){ .admin = &(up_admin_ops){ .call = call } },
                     .state = &scene,
                     .settings = settings };

    UP_AUTO(json_t) *reply = NULL;
    up_error error = up_create_user(&pool, request, &reply);
    UP_AUTO(up_text) *calls = up_buffer_take(&scene.calls);
    assert_string_equal(calls, plan->calls);
    assert_cause(error, plan->reported ? plan->cause : UP_NO_CAUSE);
    assert_string_equal(reply ? up_json_text(reply, "UserId") : error->type,
                        plan->reported ? plan->reported : "the-sub");
    assert_true(!plan->advice || strstr(error->message, plan->advice));
    assert_int_equal(pool.notices.count, 0);
}

static void a_half_made_user_is_removed(void **state)
{
    (void)state;
    for (size_t i = 0; i < UP_COUNT(scripts); i++)
        run_script(&scripts[i]);
}

int main(void)
{
    const struct CMUnitTest tests[] = { cmocka_unit_test(a_half_made_user_is_removed) };
    return up_runtime_start() == UP_OK ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
