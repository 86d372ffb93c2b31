#include "pam_userpool/login/phases/enrol.h"

#include "pam_userpool/login/methods/enrolment.h"
#include "pam_userpool/login/phases/dialogue.h"

up_error up_phase_enrol(up_login *login)
{
    login->sign_in.purpose = UP_FOR_CHANGE;
    up_error error = up_dialogue_begin(login, UP_ASK_PASSWORD);
    if (error != UP_OK)
        return error;
    up_dialogue_announce_change(login);
    error = up_dialogue_finish(login);
    /* A pool that requires a second factor has had one set up during the sign-in. */
    if (error == UP_OK && !up_proofs_have_any(&login->proofs, UP_PROOF_ENROLMENT))
        error = up_enrol_signed_in_user(login);
    if (error == UP_OK)
        login->state = UP_LOGIN_ENROLLED;
    return error;
}
