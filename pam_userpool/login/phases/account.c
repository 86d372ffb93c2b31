#include "pam_userpool/login/phases/account.h"

#include "common/directory/access.h"
#include "common/host/pam_stack.h"
#include "common/session/new_home.h"

typedef enum { NEW_LOGIN, CHANGE_IS_READY, CHANGE_IS_DUE } occasion;

static up_error check(up_login *login, occasion when)
{
    const up_login_request *request = &login->request;
    UP_AUTO(up_account) *current = NULL;
    up_error error = up_login_require_account(login);
    if (error == UP_OK)
        error = up_login_reload_account(login, &current);
    if (error == UP_OK)
        error = up_access_check_account(&login->pool->directory, current, request->service,
                                        when == CHANGE_IS_DUE, NULL);
    /* Servers such as dovecot and vsftpd never run their session stack, so the home is made now. A
     * paused worker has given up the capabilities for that. */
    if (error == UP_OK && when == NEW_LOGIN && request->caller_uid == 0 &&
        up_pam_lists(request->service, "session", "pam_userpool.so"))
        error = up_new_home_ensure(login->pool->settings, current, request->caller_pid);
    if (error == UP_OK)
        up_proofs_add(&login->proofs, UP_PROOF_ACCOUNT_CHECK);
    return error;
}

up_error up_phase_check_account(up_login *login)
{
    up_error error = check(login, NEW_LOGIN);
    if (error == UP_OK)
        login->state = UP_LOGIN_ACCOUNT_VALID;
    return error;
}

up_error up_phase_recheck_account(up_login *login)
{
    return check(login, CHANGE_IS_READY);
}

up_error up_phase_report_due_change(up_login *login)
{
    return check(login, CHANGE_IS_DUE);
}

up_error up_phase_refuse_expired(up_login *login)
{
    (void)login;
    return up_access_refuse_expired();
}
