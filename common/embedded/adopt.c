/* Takes in a user who is imported. */
#include "common/directory/move.h"
#include "common/embedded/aliases.h"
#include "common/embedded/operations.h"
#include "common/embedded/passwords.h"
#include "common/rules/attributes.h"

#define END_OF_YEAR_9999 INT64_C(253402300799000)

static up_cause save(up_pool *pool, up_user *user, const up_newcomer *newcomer)
{
    user->enabled = newcomer->enabled;
    if (!newcomer->hash) {
        user->status = UP_STATUS_RESET_REQUIRED;
        return up_user_save(pool, user);
    }
    up_cause cause = up_user_save_password(
        pool, user, newcomer->hash,
        newcomer->hash_use == UP_HASH_PERMANENT ? UP_PASSWORD_PERMANENT : UP_PASSWORD_TEMPORARY);
    if (cause != UP_OK || newcomer->hash_use != UP_HASH_TO_REPLACE)
        return cause;
    user->password_expires = END_OF_YEAR_9999;
    return up_user_save(pool, user);
}

up_cause up_embedded_adopt(up_pool *pool, const up_newcomer *newcomer)
{
    const char *username = NULL;
    UP_AUTO(json_t) *changes = json_copy((json_t *)newcomer->attributes);
    UP_AUTO(json_t) *attributes = NULL;
    up_cause cause = up_username_accept(pool, newcomer->username, changes, &username);
    if (cause == UP_OK)
        cause = up_attributes_apply(NULL, changes, &attributes);
    if (cause == UP_OK)
        cause = up_username_check_free(pool, newcomer->username);
    if (cause != UP_OK)
        return cause;

    UP_AUTO(up_user) *user = up_user_new(username, attributes);
    cause = up_aliases_claim(pool, NULL, user->attributes, false);
    if (cause == UP_OK && newcomer->former_sub)
        cause = up_directory_move_pin(&pool->directory, newcomer->former_sub, user->sub);
    if (cause == UP_OK)
        cause = save(pool, user, newcomer);
    for (size_t i = 0; cause == UP_OK && i < json_array_size(newcomer->groups); i++)
        cause = up_embedded_set_member(
            pool, user, json_string_value(json_array_get(newcomer->groups, i)), true);
    return cause;
}
