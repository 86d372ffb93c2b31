/* Takes in a user who is imported. */
#include "common/embedded/aliases.h"
#include "common/embedded/passwords.h"
#include "common/rules/attributes.h"
#include "userpool/directory/move.h"
#include "userpool/embedded/operations.h"

#define END_OF_YEAR_9999 INT64_C(253402300799000)

static up_error save(up_pool *pool, up_user *user, const up_newcomer *newcomer)
{
    user->enabled = newcomer->enabled;
    if (!newcomer->hash) {
        user->status = UP_STATUS_RESET_REQUIRED;
        return up_user_save(pool, user);
    }
    up_error error = up_user_save_password(
        pool, user, newcomer->hash,
        newcomer->hash_use == UP_HASH_PERMANENT ? UP_PASSWORD_PERMANENT : UP_PASSWORD_TEMPORARY);
    if (error != UP_OK || newcomer->hash_use != UP_HASH_TO_REPLACE)
        return error;
    user->password_expires = END_OF_YEAR_9999;
    return up_user_save(pool, user);
}

up_error up_embedded_adopt(up_pool *pool, const up_newcomer *newcomer)
{
    const char *username = NULL;
    UP_AUTO(json_t) *changes = json_copy((json_t *)newcomer->attributes);
    UP_AUTO(json_t) *attributes = NULL;
    up_error error = up_username_accept(pool, newcomer->username, changes, &username);
    if (error == UP_OK)
        error = up_attributes_apply(NULL, changes, &attributes);
    if (error == UP_OK)
        error = up_username_check_free(pool, newcomer->username);
    if (error != UP_OK)
        return error;

    UP_AUTO(up_user) *user = up_user_new(username, attributes);
    error = up_aliases_claim(pool, NULL, user->attributes, false);
    if (error == UP_OK && newcomer->former_sub)
        error = up_directory_move_pin(&pool->directory, newcomer->former_sub, user->sub);
    if (error == UP_OK)
        error = save(pool, user, newcomer);
    for (size_t i = 0; error == UP_OK && i < json_array_size(newcomer->groups); i++)
        error = up_embedded_set_member(
            pool, user, json_string_value(json_array_get(newcomer->groups, i)), true);
    return error;
}
