#include "pam_userpool/login/methods/enrolment.h"

#include <sys/utsname.h>

#include "pam_userpool/login/context/code_prompt.h"
#include "pam_userpool/login/methods/identity.h"
#include "pam_userpool/login/methods/method.h"
#include "pam_userpool/login/methods/qr.h"
#include "pam_userpool/rules/totp.h"

static void show_secret(const up_login *login, const char *secret)
{
    struct utsname host = { .nodename = "userpool" };
    (void)uname(&host);
    UP_AUTO(up_text) *address = up_totp_address(host.nodename, login->account->name, secret);

    /* If the QR code cannot be drawn, the address alone will do. */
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
    return up_login_backend(login)->confirm_enrolment(login->pool, &login->sign_in, code);
}

static up_error enrol(up_login *login)
{
    UP_AUTO(up_text) *secret = NULL;
    up_error error =
        up_login_backend(login)->begin_enrolment(login->pool, &login->sign_in, &secret);
    if (error != UP_OK)
        return error;

    show_secret(login, secret);
    up_text_release(&login->pending_code);
    error = up_code_ask_until_right(login, "Authenticator code: ", confirm);
    if (error != UP_OK)
        return error;
    up_proofs_add(&login->proofs, UP_PROOF_ENROLMENT);
    login->changes |= UP_CHANGED_AUTHENTICATOR;
    return UP_OK;
}

static up_error answer(up_login *login)
{
    if (!up_sign_in_offers(&login->sign_in, UP_CHALLENGE_AUTHENTICATOR_CODE))
        return up_fail(UP_NOT_AUTHORIZED, "You need a second factor that cannot be set up at this "
                                          "prompt. Ask an administrator.");

    up_say(&login->conversation, UP_TONE_INFO, "Your account needs a second factor.");
    up_error error = enrol(login);
    return error == UP_OK
               ? up_login_backend(login)->answer(login->pool, &login->sign_in, NULL, NULL)
               : error;
}

const up_method up_enrolment_method = {
    .challenges = UP_CHALLENGE_BIT(UP_CHALLENGE_ENROLMENT),
    .answer = answer,
    .demands = UP_PROOF_ENROLMENT,
    .changes_account = true,
    .prove_identity = up_identity_ask_pool,
};

up_error up_enrol_signed_in_user(up_login *login)
{
    up_error error = enrol(login);
    return error == UP_OK
               ? up_login_backend(login)->prefer_authenticator(login->pool, &login->sign_in)
               : error;
}
