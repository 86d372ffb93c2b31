#include "pam_userpool/backends/cognito/identity.h"

#include "common/cognito/link.h"
#include "common/cognito/listing.h"

/* Leaves *ret_sub NULL if Cognito lists no such user, as it may not for one who is very new. */
static up_error find_sub(up_pool *pool, const char *username, up_text **ret_sub)
{
    UP_AUTO(up_text) *doubled = up_text_replace(username, "\\", "\\\\");
    UP_AUTO(up_text) *escaped = up_text_replace(doubled, "\"", "\\\"");
    UP_AUTO(up_text) *filter = up_text_format("username = \"%s\"", escaped);
    UP_AUTO(up_user_list) users = { 0 };
    up_error error = up_listing_all_users(pool, filter, &users);
    for (size_t i = 0; !*ret_sub && i < users.count; i++)
        if (up_text_is(users.items[i]->username, username))
            *ret_sub = up_text_copy(users.items[i]->attributes.sub);
    return error;
}

/* A user's username never changes. If this sub has it now, it also had it when the password was
 * accepted. */
up_error up_cognito_confirm_identity(up_pool *pool, up_sign_in *sign_in)
{
    const up_account *account = sign_in->account;
    UP_AUTO(up_text) *owner = NULL;
    up_error error = find_sub(pool, account->username, &owner);
    if (error != UP_OK)
        up_link_log(pool, "the user of a sign-in could not be looked up", error);
    sign_in->identity_is_confirmed = up_text_is(owner, account->sub);
    if (owner && !sign_in->identity_is_confirmed)
        return up_fail(UP_NOT_AUTHORIZED, "In the pool, this name belongs to another user than "
                                          "this account's.");
    return UP_OK;
}
