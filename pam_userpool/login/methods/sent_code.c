/* A one-time code that is sent by e-mail or SMS: in place of a password, or as a second factor. */
#include "common/directory/access.h"
#include "pam_userpool/login/context/code_prompt.h"
#include "pam_userpool/login/methods/method.h"

static bool is_only_way_in(const up_login *login)
{
    const up_sign_in_ops *backend = up_login_backend(login);
    return login->account && backend->lacks_password &&
           backend->lacks_password(login->pool, login->account);
}

static const char *hint(const up_login *login)
{
    return login->pool->settings->sign_in_by_code ? "If you have no password, just press Enter."
                                                  : NULL;
}

static bool is_chosen(const up_login *login)
{
    return login->pool->settings->sign_in_by_code && !*login->first_answer &&
           !up_login_is_decoy(login);
}

/* Anyone can ask for a code, so a user who may not log in is refused as for a wrong password. */
static up_error request_code(up_login *login, const void *nothing)
{
    (void)nothing;
    up_login_restart_by_code(login);
    up_pool *pool = login->pool;
    up_error error = up_access_check(&pool->directory, login->account, login->request.service);
    if (error != UP_OK && !up_error_is_fault(error))
        return up_fail(UP_WRONG_PASSWORD, "%s", error->message);
    if (error == UP_OK)
        error = up_login_count_code(login, 0);
    if (error != UP_OK)
        return error;
    login->sign_in.start = UP_START_WITH_SENT_CODE;
    error = up_login_backend(login)->start(pool, &login->sign_in, NULL);
    return up_login_uncount_code_after_fault(login, error);
}

static up_error start(up_login *login)
{
    return up_login_try(login, UP_TRY_PASSWORD, request_code, NULL);
}

static up_error answer(up_login *login)
{
    up_code_announce(login, up_sign_in_code_destination(&login->sign_in));
    up_text_release(&login->pending_code);
    bool by_mail = login->sign_in.challenge == UP_CHALLENGE_EMAIL_CODE;
    return up_code_answer_challenge(login, by_mail ? "E-mail code: " : "SMS code: ");
}

const up_method up_sent_code_method = {
    .start = start,
    .is_only_way_in = is_only_way_in,
    .hint = hint,
    .is_chosen = is_chosen,
    .challenges = UP_CHALLENGE_BIT(UP_CHALLENGE_EMAIL_CODE) |
                  UP_CHALLENGE_BIT(UP_CHALLENGE_SMS_CODE) |
                  UP_CHALLENGE_BIT(UP_CHALLENGE_SMS_SECOND_FACTOR),
    .answer = answer,
    .demands = UP_PROOF_SECOND_FACTOR,
};
