#include "common/cognito/recovery.h"

#include "common/cognito/operations.h"

up_error up_cognito_send_reset_code(up_pool *pool, const up_account *account,
                                    up_text **ret_destination)
{
    UP_AUTO(json_t) *request = json_pack("{ss}", "Username", account->username);
    UP_AUTO(json_t) *reply = NULL;
    up_error error = up_cognito_run(pool, "ForgotPassword", request, &reply);
    if (error == UP_OK)
        *ret_destination = up_text_copy(
            up_json_text(json_object_get(reply, "CodeDeliveryDetails"), "Destination"));
    return error;
}

up_error up_cognito_confirm_reset(up_pool *pool, const up_account *account, const char *code,
                                  const char *password)
{
    UP_AUTO(json_t) *request = json_pack("{ss ss ss}", "Username", account->username,
                                         "ConfirmationCode", code, "Password", password);
    UP_AUTO(json_t) *reply = NULL;
    return up_cognito_run(pool, "ConfirmForgotPassword", request, &reply);
}

up_error up_cognito_set_password_as_admin(up_pool *pool, const up_account *account,
                                          const char *password)
{
    UP_AUTO(json_t) *request = json_pack("{ss ss sb}", "Username", account->username, "Password",
                                         password, "Permanent", true);
    UP_AUTO(json_t) *reply = NULL;
    return up_cognito_run(pool, "AdminSetUserPassword", request, &reply);
}
