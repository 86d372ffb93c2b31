#include "common/login/session.h"

#include "common/host/home.h"

up_cause up_session_prepare(up_login *login)
{
    const up_account *account = login->account;
    return up_home_ensure(account->home, account->uid, account->gid,
                          login->pool->settings->skeleton);
}
