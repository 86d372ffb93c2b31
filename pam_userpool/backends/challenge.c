#include "pam_userpool/backends/challenge.h"

#include "common/base/text.h"

static const struct {
    const char *name;
    const char *answer_key;
} challenges[UP_CHALLENGES] = {
    [UP_CHALLENGE_NEW_PASSWORD] = { "NEW_PASSWORD_REQUIRED", "NEW_PASSWORD" },
    [UP_CHALLENGE_ENROLMENT] = { "MFA_SETUP", NULL },
    [UP_CHALLENGE_CHOOSE_FACTOR] = { "SELECT_MFA_TYPE", "ANSWER" },
    [UP_CHALLENGE_AUTHENTICATOR_CODE] = { "SOFTWARE_TOKEN_MFA", "SOFTWARE_TOKEN_MFA_CODE" },
    [UP_CHALLENGE_SMS_SECOND_FACTOR] = { "SMS_MFA", "SMS_MFA_CODE" },
    [UP_CHALLENGE_SMS_CODE] = { "SMS_OTP", "SMS_OTP_CODE" },
    [UP_CHALLENGE_EMAIL_CODE] = { "EMAIL_OTP", "EMAIL_OTP_CODE" },
};

const char *up_challenge_name(up_challenge challenge)
{
    return challenges[challenge].name;
}

up_challenge up_challenge_named(const char *name)
{
    for (up_challenge challenge = 0; challenge < UP_CHALLENGES; challenge++)
        if (up_text_is(challenges[challenge].name, name))
            return challenge;
    return UP_CHALLENGE_UNSUPPORTED;
}

const char *up_challenge_answer_key(up_challenge challenge)
{
    return challenges[challenge].answer_key;
}
