#include "pam_userpool/backends/cognito/recovery.h"

#include "common/cognito/link.h"
#include "common/cognito/target.h"
#include "common/rules/status.h"
#include "pam_userpool/backends/cognito/login_cache.h"
#include "pam_userpool/backends/cognito/sign_in.h"

/* Completes the request and sends it through the app client, which takes no AWS credentials. */
static up_error call_app_client(up_target *user, const char *operation, json_t *request,
                                json_t **ret_reply)
{
    up_pool *pool = user->pool;
    up_error error = up_link_open(pool);
    if (error != UP_OK)
        return error;
    if (!pool->settings->client_id)
        return up_fail(UP_BAD_SETTINGS, "client_id is not set in [cognito]");
    UP_AUTO(up_text) *hash = up_cognito_secret_hash(up_link_of(pool)->client, user->name);
    up_json_set_text(request, "ClientId", pool->settings->client_id);
    up_json_set_text(request, "SecretHash", hash);
    error = up_target_find_locally(user);
    return error == UP_OK ? up_cognito_call_for_reset(pool, operation, request, ret_reply) : error;
}

up_error up_cognito_send_reset_code(up_pool *pool, const up_account *account,
                                    up_text **ret_destination)
{
    UP_AUTO(up_target) user = { .pool = pool, .name = account->username };
    UP_AUTO(json_t) *request = json_pack("{ss}", "Username", user.name);
    UP_AUTO(json_t) *reply = NULL;
    up_error error = call_app_client(&user, "ForgotPassword", request, &reply);
    if (error == UP_OK)
        *ret_destination = up_text_copy(
            up_json_text(json_object_get(reply, "CodeDeliveryDetails"), "Destination"));
    return error;
}

/* This does not read the user back, because a login must work without AWS credentials. */
static up_error store_reset(const up_target *user)
{
    up_login_cache_note_new_password(NULL);
    return user->sub ? up_login_cache_store_status(user->pool, user->sub, UP_STATUS_CONFIRMED)
                     : UP_OK;
}

up_error up_cognito_confirm_reset(up_pool *pool, const up_account *account, const char *code,
                                  const char *password)
{
    UP_AUTO(up_target) user = { .pool = pool, .name = account->username };
    UP_AUTO(json_t) *request = json_pack("{ss ss ss}", "Username", user.name, "ConfirmationCode",
                                         code, "Password", password);
    UP_AUTO(json_t) *reply = NULL;
    up_error error = call_app_client(&user, "ConfirmForgotPassword", request, &reply);
    if (error != UP_OK)
        return error;

    UP_AUTO(up_fd) lock = -1;
    error = up_target_lock(&lock);
    if (error == UP_OK)
        error = store_reset(&user);
    if (error != UP_OK)
        up_target_invalidate(&user, error);
    return UP_OK;
}

up_error up_cognito_set_password_as_admin(up_pool *pool, const up_account *account,
                                          const char *password)
{
    UP_AUTO(up_target) user = { .pool = pool, .name = account->username };
    UP_AUTO(json_t) *request =
        json_pack("{ss ss sb ss}", "Username", user.name, "Password", password, "Permanent", true,
                  "UserPoolId", pool->settings->user_pool_id);
    UP_AUTO(json_t) *reply = NULL;
    up_error error = up_target_identify(&user);
    if (error == UP_OK)
        error = up_link_call(pool, "AdminSetUserPassword", request, &reply);
    if (error != UP_OK)
        return error;

    UP_AUTO(up_fd) lock = -1;
    error = up_target_lock(&lock);
    if (error == UP_OK)
        error = up_target_replicate_and_drop_verifier(&user);
    if (error != UP_OK)
        up_target_invalidate(&user, error);
    return UP_OK;
}
