#include "common/embedded/recovery.h"

#include "common/base/clock.h"
#include "common/embedded/aliases.h"
#include "common/embedded/codes.h"
#include "common/embedded/factors.h"
#include "common/embedded/operations.h"
#include "common/embedded/passwords.h"
#include "common/embedded/sent_codes.h"
#include "common/rules/attributes.h"

#define CODE_LIFETIME UP_HOUR
#define PURPOSE "reset"

static up_error check_resettable(const up_user *user)
{
    if (!user->enabled)
        return up_fail(UP_DISABLED, "User is disabled.");
    if (!up_text_is(user->status, UP_STATUS_CONFIRMED) &&
        !up_text_is(user->status, UP_STATUS_RESET_REQUIRED))
        return up_fail(UP_NOT_AUTHORIZED, "User password cannot be reset in the current state.");
    return UP_OK;
}

static bool is_second_factor(const json_t *factors, const char *contact)
{
    for (size_t i = 0; i < json_array_size(factors); i++)
        if (up_text_is(up_factor_contact(up_json_text(json_array_get(factors, i), "factor")),
                       contact))
            return true;
    return false;
}

/* Not where the second factor goes: whoever has that mailbox or phone would then have both. */
static up_error choose_code(up_pool *pool, const up_user *user, up_sent_code *ret_kind)
{
    UP_AUTO(json_t) *factors = NULL;
    up_error error = check_resettable(user);
    if (error == UP_OK)
        error = up_factors_load(pool, user, &factors);
    if (error != UP_OK)
        return error;

    for (size_t i = 0; i < UP_CONTACT_COUNT; i++)
        if (up_contact_is_verified(&up_contacts[i], user->attributes) &&
            !is_second_factor(factors, up_contacts[i].name)) {
            *ret_kind = (up_sent_code){ PURPOSE, UP_CODE_RESET_PASSWORD, CODE_LIFETIME,
                                        up_contacts[i].name };
            return UP_OK;
        }
    return up_fail(UP_INVALID_PARAMETER,
                   "Cannot reset password for the user as there is no registered/verified email or "
                   "phone_number%s",
                   json_array_size(factors) > 0 ? ", other than the one used for MFA" : "");
}

static up_error issue(up_pool *pool, const json_t *request, json_t *reply, bool ends_password)
{
    UP_AUTO(up_user) *seen = NULL;
    UP_AUTO(up_user) *user = NULL;
    UP_AUTO(up_transaction) change = { 0 };
    up_sent_code kind = { 0 };
    up_error error = up_user_resolve(pool, request, &seen);
    if (error == UP_OK)
        error = choose_code(pool, seen, &kind);
    if (error == UP_OK)
        error = up_sent_code_issue(pool, seen, &kind, json_object_get(request, "ClientMetadata"),
                                   &change);
    if (error == UP_OK)
        error = up_user_load_sub(pool, seen->sub, &user);
    if (error == UP_OK)
        error = check_resettable(user);
    if (error != UP_OK)
        return error;

    if (ends_password) {
        user->status = UP_STATUS_RESET_REQUIRED;
        error = up_user_save(pool, user);
    } else {
        UP_AUTO(up_text) *destination = up_sent_code_destination(seen, &kind);
        json_object_set_new(reply, "CodeDeliveryDetails",
                            json_pack("{ss}", "Destination", destination));
    }
    return error == UP_OK ? up_db_commit(&change) : error;
}

up_error up_embedded_reset_password(up_pool *pool, const json_t *request, json_t *reply)
{
    return issue(pool, request, reply, true);
}

up_error up_embedded_forgot_password(up_pool *pool, const json_t *request, json_t *reply)
{
    return issue(pool, request, reply, false);
}

up_error up_embedded_confirm_forgot_password(up_pool *pool, const json_t *request, json_t *reply)
{
    (void)reply;
    UP_AUTO(up_user) *seen = NULL;
    UP_AUTO(up_user) *user = NULL;
    UP_AUTO(up_text) *hash = NULL;
    UP_AUTO(up_transaction) change = { 0 };
    up_sent_code kind = { 0 };
    up_error error = up_user_resolve(pool, request, &seen);
    if (error == UP_OK)
        error = choose_code(pool, seen, &kind);
    /* The code first, or the history would answer a stranger's guesses at old passwords. A refused
     * password rolls back, and so leaves the code good. */
    if (error == UP_OK)
        error = up_sent_code_redeem(pool, seen, &kind, up_json_text(request, "ConfirmationCode"),
                                    &change, &user);
    if (error == UP_OK)
        error = check_resettable(user);
    if (error == UP_OK)
        error = up_user_accept_password(pool, user, up_json_text(request, "Password"), &hash);
    if (error != UP_OK)
        return error;
    user->owes_factor = true;
    error = up_user_save_password(pool, user, hash, UP_PASSWORD_PERMANENT);
    return error == UP_OK ? up_db_commit(&change) : error;
}

bool up_embedded_reset_code_is_due(up_pool *pool, const up_account *account)
{
    UP_AUTO(up_user) *user = NULL;
    up_sent_code kind = { 0 };
    return up_user_load_sub(pool, account->sub, &user) != UP_OK ||
           choose_code(pool, user, &kind) != UP_OK || !up_sent_code_is_live(pool, user, &kind);
}

/* Or the user would be asked for that code for an hour, and be sent no other. */
void up_embedded_note_unsent(up_pool *pool, const json_t *message)
{

    UP_AUTO(up_user) *user = NULL;

    if (up_text_is(up_json_text(message, "occasion"), "ForgotPassword") &&
        up_user_load(pool, up_json_text(message, "username"), &user) == UP_OK)
        (void)up_code_cancel(pool, user, PURPOSE);
}

up_error up_embedded_send_reset_code(up_pool *pool, const up_account *account,
                                     up_text **ret_destination)
{
    UP_AUTO(json_t) *request = json_pack("{ss}", "Username", account->username);
    UP_AUTO(json_t) *reply = json_object();
    up_error error = up_embedded_forgot_password(pool, request, reply);
    if (error == UP_OK)
        *ret_destination = up_text_copy(
            up_json_text(json_object_get(reply, "CodeDeliveryDetails"), "Destination"));
    return error;
}

up_error up_embedded_confirm_reset(up_pool *pool, const up_account *account, const char *code,
                                   const char *password)
{
    UP_AUTO(json_t) *request = json_pack("{ss ss ss}", "Username", account->username,
                                         "ConfirmationCode", code, "Password", password);
    UP_AUTO(json_t) *reply = json_object();
    return up_embedded_confirm_forgot_password(pool, request, reply);
}

up_error up_embedded_set_password_as_admin(up_pool *pool, const up_account *account,
                                           const char *password)
{
    UP_AUTO(json_t) *request = json_pack("{ss ss sb}", "Username", account->username, "Password",
                                         password, "Permanent", true);
    UP_AUTO(json_t) *reply = json_object();
    return up_embedded_set_password(pool, request, reply);
}
