#include "common/login/tries.h"

up_cause up_login_try(up_login *login, up_try_kind kind, up_try_step *step, const void *input)
{
    UP_AUTO(up_text) *key =
        login->is_decoy ? up_decoy_key(login->request.user) : up_text_copy(login->account->sub);
    UP_AUTO(up_try) attempt = UP_TRY_NONE;
    up_cause cause = up_try_begin(key, kind, &attempt);
    if (cause != UP_OK)
        return cause;

    cause = step(login, input);
    if (cause == UP_OK && login->sign_in.signed_in)
        up_try_succeed(&attempt, login->password_is_enough ? kind : UP_TRY_CODE);
    else if (cause == UP_OK || cause == UP_UNREACHABLE || cause == UP_INVALID_PASSWORD ||
             cause == UP_PASSWORD_REUSED)
        up_try_take_back(&attempt);
    return cause;
}
