#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "common/base/runtime.h"
#include "common/rules/attributes.h"
#include "userpool/cognito/review.h"

#define FITTING "[cognito]\nclient_secret = hush\n[access]\n"
#define DEVS FITTING "allow_groups = devs\n"
#define OPEN "{'AdminCreateUserConfig': {}}"

/* With ' for ", to be readable. */
static void change(json_t *object, const char *members)
{
    UP_AUTO(up_text) *text = up_text_replace(members ? members : "{}", "'", "\"");
    assert_int_equal(json_object_update_new(object, json_loads(text, 0, NULL)), 0);
}

static json_t *fitting_pool(void)
{
    json_t *schema = up_cognito_missing_attributes(NULL);
    for (size_t i = 0; i < json_array_size(schema); i++) {
        json_t *item = json_array_get(schema, i);
        json_object_set_new(item, "Name",
                            json_sprintf("dev:custom:%s", up_json_text(item, "Name")));
    }
    json_t *pool = json_pack("{so}", "SchemaAttributes", schema);
    change(pool,
           "{'AdminCreateUserConfig': {'AllowAdminCreateUserOnly': true},"
           " 'Policies': {'PasswordPolicy': {'MinimumLength': 8}}, 'MfaConfiguration': 'ON'}");
    return pool;
}

typedef struct {
    const char *settings, *pool, *client;
    const char *levels; /* a letter for each finding */
    const char *saying; /* in the last */
} row;

static const row rows[] = {
    { DEVS, NULL, NULL, "", NULL },
    { FITTING "allow_groups = *", NULL, NULL, "", NULL },
    { FITTING "allow_groups.sshd = devs", NULL, NULL, "", NULL },
    { FITTING, NULL, NULL, "F", "allow_groups is empty" },
    { DEVS, OPEN, NULL, "W", "sign-up is open" },
    { FITTING "allow_groups = *", OPEN, NULL, "F", "register and log in" },
    { DEVS "allow_groups.sshd = *", OPEN, NULL, "F", "register and log in" },
    { DEVS, "{'SchemaAttributes': []}", NULL, "W", "dev:custom:uid, dev:custom:gid" },
    { DEVS, "{'SchemaAttributes': [{'Name': 'dev:custom:gid'}]}", NULL, "WW", ": dev:custom:gid." },
    { DEVS, "{'SchemaAttributes': [{'Name': 'custom:uid'}]}", NULL, "WN", ": custom:uid." },
    { DEVS, "{'UsernameAttributes': ['email']}", NULL, "N", "login names" },
    { DEVS "[accounts]\nlogin_domains = a.b", "{'UsernameAttributes': ['email']}", NULL, "", NULL },
    { DEVS, "{'Policies': {'PasswordPolicy': {'MinimumLength': 7}}}", NULL, "W", "fewer than 8" },
    { DEVS, "{'MfaConfiguration': 'OFF'}", NULL, "N", "MFA is off" },
    { DEVS, NULL, "{'ExplicitAuthFlows': ['ALLOW_USER_PASSWORD_AUTH']}", "F", "auth_flow = srp" },
    { DEVS, NULL, "{'ExplicitAuthFlows': ['CUSTOM_AUTH_FLOW_ONLY']}", "F", "auth_flow = srp" },
    { DEVS, NULL, "{'ExplicitAuthFlows': ['ADMIN_NO_SRP_AUTH']}", "", NULL },
    { DEVS, NULL, "{'ExplicitAuthFlows': null}", "", NULL },
    { DEVS "[cognito]\nauth_flow = password", NULL, NULL, "F", "auth_flow = password" },
    { DEVS "[cognito]\nauth_flow = password", NULL, "{'ExplicitAuthFlows': ['USER_PASSWORD_AUTH']}",
      "", NULL },
    { DEVS "[cognito]\nsign_in_by_code = true", NULL, NULL, "W", "sign_in_by_code" },
    { DEVS, "{'LambdaConfig': {'PreTokenGeneration': 'arn'}}", NULL, "N", "rewrite the groups" },
    { DEVS, NULL, "{'ClientSecret': 'hushed'}", "F", "client_secret" },
    { DEVS, NULL, "{'ClientSecret': null}", "FW", "no secret" },
    { "[access]\nallow_groups = devs", NULL, "{'ClientSecret': null}", "W", "no secret" },
    { DEVS, NULL, "{'EnableTokenRevocation': false}", "W", "revoke" },
    { DEVS, NULL, "{'PreventUserExistenceErrors': 'LEGACY'}", "N", "usernames exist" },
};

static void each_misfit_is_found_and_nothing_else(void **state)
{
    (void)state;
    for (const row *at = rows; at < rows + UP_COUNT(rows); at++) {
        UP_AUTO(up_settings) *settings = NULL;
        assert_int_equal(up_settings_parse(at->settings, "row", &settings), UP_OK);
        UP_AUTO(json_t) *pool = json_pack("{so}", "UserPool", fitting_pool());
        UP_AUTO(json_t) *client = json_pack("{s{ss ss s[s]}}", "UserPoolClient", "ClientSecret",
                                            "hush", "PreventUserExistenceErrors", "ENABLED",
                                            "ExplicitAuthFlows", "ALLOW_USER_SRP_AUTH");
        change(json_object_get(pool, "UserPool"), at->pool);
        change(json_object_get(client, "UserPoolClient"), at->client);

        UP_AUTO(up_review) found = up_cognito_review(pool, client, settings);
        if (found.count != strlen(at->levels))
            fail_msg("row %td has %zu findings", at - rows, found.count);
        for (size_t i = 0; i < found.count; i++) {
            assert_int_equal("NWF"[found.items[i].level], at -> levels[i]);
            assert_true(*found.items[i].remedy && !strstr(found.items[i].sentence, "hush"));
        }
        assert_true(!found.count || strstr(found.items[found.count - 1].sentence, at->saying));
    }
}

static void nothing_is_said_of_what_could_not_be_read(void **state)
{
    (void)state;
    UP_AUTO(up_settings) *settings = NULL;
    assert_int_equal(up_settings_parse(DEVS, "settings", &settings), UP_OK);
    UP_AUTO(up_review) found = up_cognito_review(NULL, NULL, settings);
    assert_int_equal(found.count, 0);
}

static void a_pool_gets_every_attribute_that_the_embedded_one_has(void **state)
{
    (void)state;
    UP_AUTO(json_t) *reply = json_pack("{so}", "UserPool", fitting_pool());
    UP_AUTO(json_t) *missing = up_cognito_missing_attributes(reply);
    assert_int_equal(json_array_size(missing), 0);

    UP_AUTO(up_text) *text = json_dumps(reply, 0);
    for (const up_attribute *known = up_attributes; known->name; known++)
        if (up_text_starts(known->name, "dev:") && !strstr(text, known->name))
            fail_msg("%s is not added to a pool", known->name);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_misfit_is_found_and_nothing_else),
        cmocka_unit_test(nothing_is_said_of_what_could_not_be_read),
        cmocka_unit_test(a_pool_gets_every_attribute_that_the_embedded_one_has),
    };
    return up_runtime_start() == UP_OK ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
