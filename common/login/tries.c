#include "common/login/tries.h"

#include "common/host/lockout.h"

enum { CODES_PER_HOUR = 5 };

static up_text *ration_key(const up_login *login)
{
    return up_text_format("codes for %s", login->account->sub);
}

up_cause up_login_try(up_login *login, up_try_step *step, const void *input)
{
    UP_AUTO(up_text) *key =
        login->is_decoy ? up_decoy_key(login->request.user) : up_text_copy(login->account->sub);
    UP_AUTO(up_try) attempt = UP_TRY_NONE;
    up_cause cause = up_try_begin(key, &attempt);
    if (cause != UP_OK)
        return cause;

    cause = step(login, input);
    if (cause == UP_OK && login->sign_in.signed_in)
        up_try_succeed(&attempt);
    else if (cause == UP_OK || cause == UP_UNREACHABLE || cause == UP_INVALID_PASSWORD ||
             cause == UP_PASSWORD_REUSED)
        up_try_take_back(&attempt);
    return cause;
}

up_cause up_login_take_code_ration(const up_login *login, int64_t gap)
{
    UP_AUTO(up_text) *key = ration_key(login);
    return up_ration_take(key, &(up_ration){ CODES_PER_HOUR, UP_HOUR, gap });
}

void up_login_forgive(const up_login *login)
{
    UP_AUTO(up_text) *key = ration_key(login);
    (void)up_lockout_clear(login->account->sub);
    (void)up_lockout_clear(key);
}
