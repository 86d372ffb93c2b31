#include "userpool/cognito/probe.h"

#include "common/net/http.h"

#define NO_SUCH_NAME "userpool-probe"

enum { MAX_PAGE_BYTES = 1024 * 1024 };

const char *const up_cognito_sync_operations[] = { "ListUsers", "ListGroups", "ListUsersInGroup",
                                                   "AdminListGroupsForUser", NULL };

up_error up_cognito_probe(up_cognito *client, const char *operation, up_deadline deadline)
{
    bool of_group = up_text_is(operation, "ListUsersInGroup");
    bool of_user = up_text_is(operation, "AdminListGroupsForUser");
    UP_AUTO(json_t) *request = json_pack(
        "{ss si ss* ss*}", "UserPoolId", client->aws.settings->user_pool_id, "Limit", 1,
        "GroupName", of_group ? NO_SUCH_NAME : NULL, "Username", of_user ? NO_SUCH_NAME : NULL);
    UP_AUTO(json_t) *reply = NULL;
    up_error error = up_cognito_call(client, operation, request, deadline, &reply);
    if ((of_group && up_error_is(error, UP_RESOURCE_NOT_FOUND)) ||
        (of_user && up_error_is(error, UP_USER_NOT_FOUND)))
        return UP_OK;
    return error;
}

bool up_cognito_probe_finds_more(up_cognito *client, up_deadline deadline)
{
    UP_AUTO(json_t) *request = json_pack("{ss}", "UserPoolId", client->aws.settings->user_pool_id);
    UP_AUTO(json_t) *reply = NULL;
    return up_cognito_call(client, "DescribeUserPool", request, deadline, &reply) == UP_OK;
}

/* The opening of SRP holds no password, so it counts as no try. It is never answered, so any number
 * serves as SRP_A. */
up_error up_cognito_probe_app_client(up_cognito *client, up_deadline deadline)
{
    const up_settings *settings = client->aws.settings;
    if (!settings->client_id)
        return up_fail(UP_BAD_SETTINGS, "client_id is not set.");

    UP_AUTO(up_text) *hash = up_cognito_secret_hash(client, NO_SUCH_NAME);
    UP_AUTO(json_t) *request = json_pack("{ss ss s{ss ss ss*}}", "ClientId", settings->client_id,
                                         "AuthFlow", "USER_SRP_AUTH", "AuthParameters", "USERNAME",
                                         NO_SUCH_NAME, "SRP_A", "02", "SECRET_HASH", hash);
    UP_AUTO(json_t) *reply = NULL;
    up_error error = up_cognito_call(client, "InitiateAuth", request, deadline, &reply);
    if (up_text_is(settings->auth_flow, "password") &&
        up_error_has_type(error, "InvalidParameterException"))
        return UP_OK;
    return up_error_is(error, UP_BAD_SETTINGS) || up_error_is(error, UP_RESOURCE_NOT_FOUND) ? error
                                                                                            : UP_OK;
}

/* A refusal has a Date like any other reply. */
up_error up_cognito_probe_clock(up_cognito *client, up_deadline deadline, int64_t *ret_lead)
{
    const up_http_request request = { .method = "GET",
                                      .url = client->aws.endpoint.url,
                                      .limit = MAX_PAGE_BYTES,
                                      .deadline = deadline };
    UP_AUTO(up_http_response) response = { 0 };
    up_error error = up_http_exchange(&client->aws.fetcher, &request, &response);
    if (error != UP_OK)
        return error;
    *ret_lead = response.date ? up_now() - response.date : 0;
    return UP_OK;
}

bool up_cognito_was_denied(up_error error)
{
    return up_error_has_type(error, "AccessDeniedException");
}

bool up_cognito_keys_will_lapse(const up_cognito *client)
{
    const up_aws_keys *keys = &client->aws.keys;
    return keys->token && !keys->expires && client->aws.settings->credentials_file;
}

up_text *up_cognito_host_credentials(const up_settings *settings)
{
    if (settings->credentials_file)
        return up_text_format("the profile %s in %s",
                              settings->profile ? settings->profile : "default",
                              settings->credentials_file);
    bool in_container = settings->container_credentials_url &&
                        !up_text_is(settings->container_credentials_url, "off");
    return up_text_copy(in_container ? "the container's role" : "the instance's role");
}
