#include "common/embedded/reset_code.h"

#include "common/base/clock.h"
#include "common/embedded/aliases.h"
#include "common/embedded/codes.h"
#include "common/embedded/factors.h"
#include "common/rules/attributes.h"

#define CODE_LIFETIME UP_HOUR
#define PURPOSE "reset"

up_error up_reset_code_check_user(const up_user *user)
{
    if (!user->enabled)
        return up_fail(UP_DISABLED, "User is disabled.");
    if (user->status != UP_STATUS_CONFIRMED && user->status != UP_STATUS_RESET_REQUIRED)
        return up_fail(UP_NOT_AUTHORIZED, "User password cannot be reset in the current state.");
    return UP_OK;
}

static bool is_second_factor(const up_factors *factors, const char *contact)
{
    for (size_t i = 0; i < factors->count; i++)
        if (up_text_is(up_factor_contact(factors->items[i].name), contact))
            return true;
    return false;
}

up_error up_reset_code_choose(up_pool *pool, const up_user *user, up_sent_code *ret_kind)
{
    UP_AUTO(up_factors) factors = { 0 };
    up_error error = up_reset_code_check_user(user);
    if (error == UP_OK)
        error = up_factors_load(pool, user, &factors);
    if (error != UP_OK)
        return error;

    for (size_t i = 0; i < UP_CONTACT_COUNT; i++)
        if (up_contact_is_verified(&up_contacts[i], user->attributes) &&
            !is_second_factor(&factors, up_contacts[i].name)) {
            *ret_kind = (up_sent_code){ PURPOSE, UP_CODE_RESET_PASSWORD, CODE_LIFETIME,
                                        up_contacts[i].name };
            return UP_OK;
        }
    return up_fail(UP_INVALID_PARAMETER,
                   "Cannot reset password for the user as there is no registered/verified email or "
                   "phone_number%s",
                   factors.count > 0 ? ", other than the one used for MFA" : "");
}

/* Otherwise the user would be asked for the lost code for an hour, and be sent no other. */
static void cancel_unsent_code(up_pool *pool, const up_message *message)
{
    UP_AUTO(up_user) *user = NULL;
    if (up_text_is(message->occasion, "ForgotPassword") &&
        up_user_load(pool, message->username, &user) == UP_OK)
        (void)up_code_cancel(pool, user, PURPOSE);
}

up_error up_reset_code_issue(up_pool *pool, const char *name, const json_t *metadata,
                             up_transaction *ret_change, up_user **ret_user,
                             up_text **ret_destination)
{
    UP_AUTO(up_user) *seen = NULL;
    UP_AUTO(up_user) *user = NULL;
    up_sent_code kind = { 0 };
    pool->on_unsent = cancel_unsent_code;
    up_error error = up_user_resolve_name(pool, name, &seen);
    if (error == UP_OK)
        error = up_reset_code_choose(pool, seen, &kind);
    if (error == UP_OK)
        error = up_sent_code_issue(pool, seen, &kind, metadata, ret_change);
    if (error == UP_OK)
        error = up_user_load_sub(pool, seen->sub, &user);
    if (error == UP_OK)
        error = up_reset_code_check_user(user);
    if (error != UP_OK)
        return error;
    *ret_user = UP_TAKE(user);
    if (ret_destination)
        *ret_destination = up_sent_code_destination(seen, &kind);
    return UP_OK;
}
