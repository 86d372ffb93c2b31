#include "pam_userpool/login/phases/change.h"

#include "pam_userpool/login/context/new_password.h"
#include "pam_userpool/login/phases/admin_password.h"
#include "pam_userpool/login/phases/dialogue.h"

static up_error submit_as_user(up_login *login, const char *password, const json_t *attributes)
{
    (void)attributes;
    up_error error = up_new_password_check_quality(login, password);
    if (error != UP_OK)
        return error;
    return up_login_backend(login)->change_password(login->pool, &login->sign_in, login->password,
                                                    password);
}

static up_error submit_as_admin(up_login *login, const char *password, const json_t *attributes)
{
    (void)attributes;
    return up_admin_password_set(login->pool, login->account, password);
}

/* For a user who is signed in. */
static up_error change_password(up_login *login)
{
    if (!login->password)
        return up_fail(UP_NOT_AUTHORIZED, "A change needs the current password, which a code does "
                                          "not stand in for. An administrator can set one.");
    return up_new_password_choose(login, NULL, submit_as_user);
}

/* A module such as pam_pwquality asks for a new password even when only an enrolment is due. The
 * user has then typed one, and expects it to be set. */
static up_error change_password_if_typed(up_login *login)
{
    UP_AUTO(up_text) *given = NULL;
    if (up_ask(&login->conversation, UP_ASK_GIVEN_PASSWORD, "", &given) != UP_OK)
        return UP_OK;
    if (login->password)
        return change_password(login);
    up_say(&login->conversation, UP_TONE_INFO,
           "The new password is not set: this account signs in by a code.");
    return UP_OK;
}

up_error up_phase_prepare_due_change(up_login *login)
{
    up_dialogue_announce_change(login);
    login->state = UP_LOGIN_DUE_CHANGE_READY;
    return UP_OK;
}

up_error up_phase_make_due_change(up_login *login)
{
    up_error error = up_dialogue_finish(login);
    if (error != UP_OK)
        return error;
    if (!(login->changes & UP_CHANGED_PASSWORD))
        error = change_password_if_typed(login);
    /* Nothing is due any more, even if that further change has failed. */
    login->state = error == UP_OK ? UP_LOGIN_DUE_CHANGE_MADE : UP_LOGIN_REFUSED;
    return error;
}

up_error up_phase_prepare_own_change(up_login *login)
{
    login->sign_in.purpose = UP_FOR_CHANGE;
    up_error error = up_dialogue_begin(login, UP_ASK_CURRENT_PASSWORD);
    if (error != UP_OK)
        return error;
    up_dialogue_announce_change(login);
    login->state = UP_LOGIN_OWN_CHANGE_READY;
    return UP_OK;
}

up_error up_phase_make_own_change(up_login *login)
{
    /* The sign-in itself replaces a password that is temporary or forgotten. */
    up_error error = up_dialogue_finish(login);
    if (error == UP_OK && !(login->changes & UP_CHANGED_PASSWORD))
        error = change_password(login);
    if (error == UP_OK)
        login->state = UP_LOGIN_OWN_CHANGE_MADE;
    return error;
}

/* sshd and login also have real uid 0, but they ask for UP_PHASE_PREPARE_FORCED_CHANGE. A caller
 * that came through a socket is no admin, or a sandboxed root that may only check passwords could
 * set any. */
up_error up_phase_prepare_any_change(up_login *login)
{
    if (login->request.caller_uid != 0 || !login->request.runs_in_caller)
        return up_phase_prepare_own_change(login);
    up_error error = up_login_require_account(login);
    if (error != UP_OK)
        return error;
    up_proofs_add(&login->proofs, UP_PROOF_ADMIN);
    login->state = UP_LOGIN_ADMIN_CHANGE_READY;
    return UP_OK;
}

up_error up_phase_make_admin_change(up_login *login)
{
    up_error error = up_new_password_choose(login, NULL, submit_as_admin);
    if (error == UP_OK)
        login->state = UP_LOGIN_ADMIN_CHANGE_MADE;
    return error;
}

up_error up_phase_refuse_unprepared(up_login *login)
{
    (void)login;
    return up_fail(UP_NOT_AUTHORIZED, "The current password was not checked.");
}
