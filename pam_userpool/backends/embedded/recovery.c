#include "pam_userpool/backends/embedded/recovery.h"

#include "common/embedded/aliases.h"
#include "common/embedded/reset_code.h"
#include "pam_userpool/backends/embedded/own_password.h"

bool up_embedded_reset_code_is_due(up_pool *pool, const up_account *account)
{
    UP_AUTO(up_user) *user = NULL;
    up_sent_code kind = { 0 };
    return up_user_load_sub(pool, account->sub, &user) != UP_OK ||
           up_reset_code_choose(pool, user, &kind) != UP_OK ||
           !up_sent_code_is_live(pool, user, &kind);
}

up_error up_embedded_send_reset_code(up_pool *pool, const up_account *account,
                                     up_text **ret_destination)
{
    UP_AUTO(up_user) *user = NULL;
    UP_AUTO(up_text) *destination = NULL;
    UP_AUTO(up_transaction) change = { 0 };
    up_error error =
        up_reset_code_issue(pool, account->username, NULL, &change, &user, &destination);
    if (error == UP_OK)
        error = up_db_commit(&change);
    if (error == UP_OK)
        *ret_destination = UP_TAKE(destination);
    return error;
}

up_error up_embedded_confirm_reset(up_pool *pool, const up_account *account, const char *code,
                                   const char *password)
{
    UP_AUTO(up_user) *seen = NULL;
    UP_AUTO(up_user) *user = NULL;
    UP_AUTO(up_text) *hash = NULL;
    UP_AUTO(up_transaction) change = { 0 };
    up_sent_code kind = { 0 };
    up_error error = up_user_resolve_name(pool, account->username, &seen);
    if (error == UP_OK)
        error = up_reset_code_choose(pool, seen, &kind);
    /* The code is checked first. Otherwise the check of the password history would let a stranger
     * test guesses at old passwords. A refused password rolls back, so the code stays valid. */
    if (error == UP_OK)
        error = up_sent_code_redeem(pool, seen, &kind, code, &change, &user);
    if (error == UP_OK)
        error = up_reset_code_check_user(user);
    if (error == UP_OK)
        error = up_user_accept_password(pool, user, password, &hash);
    if (error != UP_OK)
        return error;
    user->owes_factor = true;
    error = up_user_save_password(pool, user, hash, UP_PASSWORD_PERMANENT);
    return error == UP_OK ? up_db_commit(&change) : error;
}

up_error up_embedded_set_password_as_admin(up_pool *pool, const up_account *account,
                                           const char *password)
{
    return up_user_set_password_as_admin(pool, account->username, password, UP_PASSWORD_PERMANENT);
}
