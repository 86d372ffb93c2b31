#include "pam_userpool/login/phases/session.h"

#include <syslog.h>

#include "common/directory/subids.h"
#include "common/session/new_home.h"

up_error up_phase_open_session(up_login *login)
{
    const up_account *account = login->account;
    up_error error = up_login_require_account(login);
    if (error == UP_OK)
        error = up_new_home_ensure(login->pool->settings, account, login->request.caller_pid);
    if (error != UP_OK)
        return error;
    up_proofs_add(&login->proofs, UP_PROOF_HOME);

    error = up_subids_ensure(&login->pool->directory, account);
    if (error != UP_OK && !up_error_is(error, UP_RESOURCE_NOT_FOUND))
        syslog(LOG_WARNING, "%s gets no subordinate ids: %s", account->name, error->message);
    login->state = UP_LOGIN_SESSION_READY;
    return UP_OK;
}
