#include "pam_userpool/login/challenges.h"

#include "pam_userpool/login/enrol.h"
#include "pam_userpool/login/factors.h"
#include "pam_userpool/login/new_password.h"
#include "pam_userpool/login/reset.h"
#include "pam_userpool/login/tries.h"

enum { MAX_CHALLENGES = 8 };

typedef struct {
    const char *name;
    up_error (*answer)(up_login *login);
    bool changes_account;
    bool can_wait;
} challenge;

static const challenge challenges[] = {
    { UP_NEW_PASSWORD_REQUIRED, up_new_password_for_challenge, true, .can_wait = true },
    { UP_MFA_SETUP, up_enrol_for_challenge, true, .can_wait = true },
    { UP_RESET_BY_CODE, up_reset_by_code, true, .can_wait = false },
    { UP_SELECT_MFA_TYPE, .answer = up_factor_choose },
    { UP_SOFTWARE_TOKEN_MFA, .answer = up_factor_give_code },
    { "SMS_MFA", .answer = up_factor_give_code },
    { "SMS_OTP", .answer = up_factor_give_code },
    { "EMAIL_OTP", .answer = up_factor_give_code },
};

static const challenge *standing(const up_login *login)
{
    for (size_t i = 0; i < UP_COUNT(challenges); i++)
        if (up_text_is(challenges[i].name, login->sign_in.challenge))
            return &challenges[i];
    return NULL;
}

bool up_challenges_can_wait(const up_login *login)
{
    const challenge *next = standing(login);
    return next && next->can_wait;
}

static up_error run(up_login *login, bool stop_at_change)
{
    for (int answered = 0; answered < MAX_CHALLENGES; answered++) {
        if (login->sign_in.signed_in) {
            if (answered > 0 && !login->password_is_enough)
                up_login_forgive_failures(login);
            return UP_OK;
        }
        const challenge *next = standing(login);
        if (!next)
            return up_fail(UP_NOT_AUTHORIZED,
                           "The pool asks for %s, which cannot be given at this prompt.",
                           login->sign_in.challenge ? login->sign_in.challenge : "nothing");
        if (stop_at_change && next->changes_account)
            return UP_OK;
        up_error error = next->answer(login);
        if (error != UP_OK)
            return error;
    }
    return up_fail(UP_NOT_AUTHORIZED, "The pool's challenges do not end.");
}

up_error up_challenges_run_to_change(up_login *login)
{
    return run(login, true);
}

up_error up_challenges_finish(up_login *login)
{
    return run(login, false);
}
