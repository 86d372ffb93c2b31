#include "pam_userpool/login/session.h"

#include <syslog.h>

#include "common/directory/subids.h"
#include "common/session/new_home.h"

up_cause up_session_prepare(up_login *login)
{
    const up_account *account = login->account;
    up_cause cause = up_new_home_ensure(login->pool->settings, account, login->request.caller_pid);
    if (cause != UP_OK)
        return cause;

    cause = up_subids_ensure(&login->pool->directory, account);
    if (cause != UP_OK && cause != UP_RESOURCE_NOT_FOUND)
        syslog(LOG_WARNING, "%s gets no subordinate ids: %s", account->name, up_error_message());
    return UP_OK;
}
