/* Replacing a temporary password, and giving any attributes that the pool requires. */
#include "pam_userpool/login/context/new_password.h"
#include "pam_userpool/login/methods/identity.h"
#include "pam_userpool/login/methods/method.h"

static up_error submit(up_login *login, const char *password, const json_t *attributes)
{
    up_error error = up_new_password_check_quality(login, password);
    if (error != UP_OK)
        return error;
    return up_login_backend(login)->answer(login->pool, &login->sign_in, password, attributes);
}

static up_error answer(up_login *login)
{
    UP_AUTO(json_t) *required = up_sign_in_required_attributes(&login->sign_in);
    return up_new_password_choose(login, required, submit);
}

const up_method up_forced_change_method = {
    .challenges = UP_CHALLENGE_BIT(UP_CHALLENGE_NEW_PASSWORD),
    .answer = answer,
    .demands = UP_PROOF_NEW_PASSWORD,
    .changes_account = true,
    .prove_identity = up_identity_ask_pool,
    .announcement = "Your password is temporary. Choose a new one to go on.",
};
