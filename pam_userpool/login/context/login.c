#include "pam_userpool/login/context/login.h"

#include "pam_userpool/login/context/open_pool.h"

void up_login_release(up_login *login)
{
    if (login->pool)
        up_sign_in_end(login->pool, &login->sign_in);
    up_text_release(&login->first_answer);
    up_text_release(&login->password);
    up_text_release(&login->pending_code);
    up_account_release(&login->account);
    up_pool_release(&login->pool);
}

bool up_login_is_paused(const up_login *login)
{
    return login->state > UP_LOGIN_NEW && login->state < UP_LOGIN_REFUSED;
}

bool up_login_may_change(const up_login *login)
{
    return login->request.privileged ||
           (login->account && login->account->uid == login->request.caller_uid);
}

bool up_login_is_by_sshd(const up_login *login)
{
    return up_text_is(login->request.tty, "ssh");
}

bool up_login_is_decoy(const up_login *login)
{
    /* For a user whom it will not admit, sshd replaces each answer with filler of the same length
     * that starts with a backspace. */
    return !login->account || up_text_starts(login->first_answer, "\b");
}

up_error up_login_require_account(const up_login *login)
{
    return login->account ? UP_OK : up_fail(UP_USER_NOT_FOUND, "User does not exist.");
}

up_error up_login_reload_account(const up_login *login, up_account **ret_account)
{
    return up_directory_find_sub(&login->pool->directory, login->account->sub, ret_account);
}

void up_login_restart_sign_in(up_login *login)
{
    up_sign_in_end(login->pool, &login->sign_in);
    login->sign_in.account = login->account;
    login->sign_in.start = UP_START_WITH_PASSWORD;
    login->proofs = (up_proofs){ 0 };
}

void up_login_restart_by_code(up_login *login)
{
    if (login->sign_in.purpose == UP_FOR_PASSWORD_ONLY_LOGIN)
        login->sign_in.purpose = UP_FOR_LOGIN;
    up_login_restart_sign_in(login);
}
