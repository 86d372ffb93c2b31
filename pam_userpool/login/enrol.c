#include "pam_userpool/login/enrol.h"

#include <sys/utsname.h>

#include "common/rules/totp.h"
#include "pam_userpool/login/challenges.h"
#include "pam_userpool/login/factors.h"
#include "pam_userpool/login/qr.h"

static up_error call_as_user(up_login *login, const char *operation, const json_t *request,
                             json_t **ret_reply)
{
    return login->pool->backend->sign_in->call_as_user(login->pool, &login->sign_in, operation,
                                                       request, ret_reply);
}

static void show_secret(const up_login *login, const char *secret)
{
    struct utsname host = { .nodename = "userpool" };
    (void)uname(&host);
    UP_AUTO(up_text) *address = up_totp_address(host.nodename, login->account->name, secret);

    /* The address is enough, should the picture fail. */
    UP_AUTO(json_t) *picture = NULL;
    (void)up_qr_draw(address, &picture);
    up_say(&login->conversation, UP_TONE_INFO,
           "Scan this with your authenticator app, or give it the address below.");
    for (size_t i = 0; i < json_array_size(picture); i++)
        up_say(&login->conversation, UP_TONE_INFO, json_string_value(json_array_get(picture, i)));
    up_say(&login->conversation, UP_TONE_INFO, address);
}

static up_error confirm(up_login *login, const void *code)
{
    UP_AUTO(json_t) *request = json_pack("{ss}", "UserCode", code);
    UP_AUTO(json_t) *reply = NULL;
    up_error error = call_as_user(login, "VerifySoftwareToken", request, &reply);
    if (up_error_is(error, UP_INVALID_PARAMETER) ||
        (error == UP_OK && !up_text_is(up_json_text(reply, "Status"), "SUCCESS")))
        return up_fail(UP_WRONG_CODE, "Invalid code received for user");
    return error;
}

static up_error enrol(up_login *login)
{
    UP_AUTO(json_t) *nothing = json_object();
    UP_AUTO(json_t) *reply = NULL;
    up_error error = call_as_user(login, "AssociateSoftwareToken", nothing, &reply);
    if (error != UP_OK)
        return error;
    if (!up_json_text(reply, "SecretCode"))
        return up_fail(UP_INTERNAL, "the pool gave no secret for the authenticator");

    show_secret(login, up_json_text(reply, "SecretCode"));
    up_text_release(&login->code_in_hand);
    error = up_code_ask_until_right(login, "Authenticator code: ", confirm);
    login->has_enrolled = error == UP_OK;
    return error;
}

up_error up_enrol_for_challenge(up_login *login)
{
    UP_AUTO(json_t) *offered = up_sign_in_list(&login->sign_in, "MFAS_CAN_SETUP");
    if (!up_json_lists(offered, UP_SOFTWARE_TOKEN_MFA))
        return up_fail(UP_NOT_AUTHORIZED, "You need a second factor that cannot be set up at this "
                                          "prompt. Ask an administrator.");

    UP_AUTO(json_t) *nothing = json_object();
    up_say(&login->conversation, UP_TONE_INFO, "Your account needs a second factor.");
    up_error error = enrol(login);
    return error == UP_OK
               ? login->pool->backend->sign_in->answer(login->pool, &login->sign_in, nothing)
               : error;
}

up_error up_enrol_signed_in(up_login *login)
{
    UP_AUTO(json_t) *preference =
        json_pack("{s{sb sb}}", "SoftwareTokenMfaSettings", "Enabled", true, "PreferredMfa", true);
    UP_AUTO(json_t) *reply = NULL;
    up_error error = enrol(login);
    return error == UP_OK ? call_as_user(login, "SetUserMFAPreference", preference, &reply) : error;
}
