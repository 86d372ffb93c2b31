#include "common/cognito/backend.h"

#include "common/cognito/identity.h"
#include "common/cognito/link.h"
#include "common/cognito/logins.h"
#include "common/cognito/lookup.h"
#include "common/cognito/operations.h"
#include "common/cognito/sync.h"

static up_error send_reset_code(up_pool *pool, const up_account *account, up_text **ret_destination)
{
    UP_AUTO(json_t) *request = json_pack("{ss}", "Username", account->username);
    UP_AUTO(json_t) *reply = NULL;
    up_error error = up_cognito_run(pool, "ForgotPassword", request, &reply);
    if (error == UP_OK)
        *ret_destination = up_text_copy(
            up_json_text(json_object_get(reply, "CodeDeliveryDetails"), "Destination"));
    return error;
}

static up_error confirm_reset(up_pool *pool, const up_account *account, const char *code,
                              const char *password)
{
    UP_AUTO(json_t) *request = json_pack("{ss ss ss}", "Username", account->username,
                                         "ConfirmationCode", code, "Password", password);
    UP_AUTO(json_t) *reply = NULL;
    return up_cognito_run(pool, "ConfirmForgotPassword", request, &reply);
}

static const up_sign_in_ops sign_in_ops = {
    .start = up_logins_sign_in,
    .start_by_code = up_logins_sign_in_by_code,
    .answer = up_logins_answer,
    .change_password = up_logins_change_password,
    .call_as_user = up_logins_call_as_user,
    .has_authenticator = up_logins_has_authenticator,
    .reset_code_is_due = up_logins_reset_code_is_due,
    .confirm_sub = up_cognito_confirm_sub,
    .sign_out = up_logins_sign_out,
    .send_reset_code = send_reset_code,
    .confirm_reset = confirm_reset,
};

const up_backend up_cognito_backend = {
    .name = "cognito",
    .is_remote = true,
    .sign_in = &sign_in_ops,
    .call = up_cognito_run,
    .forward = up_link_call,
    .sync = up_cognito_sync,
    .look_up = up_cognito_look_up,
    .close = up_link_close,
};
