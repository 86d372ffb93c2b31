#include "pam_userpool/login/phases/authenticate.h"

#include "common/directory/access.h"
#include "common/host/deferral.h"
#include "pam_userpool/login/phases/dialogue.h"
#include "pam_userpool/login/phases/lookup.h"

/* Adds UP_PROOF_DEFERRAL and returns true if the service makes changes in PAM's password phase. */
static bool prove_deferral(up_login *login)
{
    const up_login_request *request = &login->request;
    if (!request->privileged ||
        !up_deferral_applies(login->pool->settings, request->service, request->caller_uid != 0))
        return false;
    up_proofs_add(&login->proofs, UP_PROOF_DEFERRAL);
    return true;
}

/* sshd's plain password method shows a reason only when the account phase gives it. */
static up_error leave_expiry_to_account_phase(up_login *login)
{
    if (!prove_deferral(login))
        return up_access_refuse_expired();
    login->state = UP_LOGIN_PASSWORD_EXPIRED;
    return UP_OK;
}

static up_error finish(up_login *login)
{
    up_dialogue_announce_change(login);
    up_error error = up_dialogue_finish(login);
    if (error == UP_OK)
        login->state = UP_LOGIN_AUTHENTICATED;
    return error;
}

static up_error defer_or_make_change(up_login *login)
{
    if (!up_login_may_change(login))
        return up_fail(UP_NOT_AUTHORIZED, "A new password or an enrolment is due, which this "
                                          "service cannot take. Log in by SSH or at the console.");
    if (!prove_deferral(login))
        return finish(login);

    /* A paused login counts as a success in PAM, so it must be known whose secret was given. If
     * that is not known, the change is made at once, and the completed sign-in then shows it. */
    up_error error = up_dialogue_next_method(login)->prove_identity(login);
    if (error != UP_OK)
        return error;
    if (!up_proofs_have_any(&login->proofs, UP_PROOF_IDENTITY))
        return finish(login);
    login->state = UP_LOGIN_CHANGE_DUE;
    return UP_OK;
}

up_error up_phase_authenticate(up_login *login)
{
    if (up_strings_have(&login->pool->settings->password_only_services, login->request.service))
        login->sign_in.purpose = UP_FOR_PASSWORD_ONLY_LOGIN;
    up_error error = up_dialogue_begin(login, UP_ASK_PASSWORD);
    /* This comes after the prompt, so that unknown and known names wait for the pool at the same
     * point. */
    up_lookup_in_pool(login);

    if (up_error_is(error, UP_TEMPORARY_EXPIRED) &&
        up_proofs_have_any(&login->proofs, UP_PROOF_IDENTITY) && up_login_is_by_sshd(login))
        return leave_expiry_to_account_phase(login);
    if (error != UP_OK)
        return error;
    return login->sign_in.status == UP_SIGN_IN_COMPLETE ? finish(login)
                                                        : defer_or_make_change(login);
}
