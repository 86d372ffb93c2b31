/* The code of an authenticator app (TOTP), as a second factor. */
#include "pam_userpool/login/context/code_prompt.h"
#include "pam_userpool/login/methods/method.h"

static up_error answer(up_login *login)
{
    return up_code_answer_challenge(login, "Authenticator code: ");
}

const up_method up_authenticator_method = {
    .challenges = UP_CHALLENGE_BIT(UP_CHALLENGE_AUTHENTICATOR_CODE),
    .answer = answer,
    .demands = UP_PROOF_SECOND_FACTOR,
};
