/* Adds an imported user to the embedded pool. */
#include "common/embedded/aliases.h"
#include "common/embedded/passwords.h"
#include "common/rules/attributes.h"
#include "userpool/directory/move.h"
#include "userpool/embedded/groups.h"
#include "userpool/embedded/operations.h"
#include "userpool/embedded/users.h"

#define END_OF_YEAR_9999 INT64_C(253402300799000)

static up_error save(up_pool *pool, up_user *user, const up_imported_user *imported)
{
    user->enabled = imported->enabled;
    if (!imported->hash) {
        user->status = UP_STATUS_RESET_REQUIRED;
        return up_user_save(pool, user);
    }
    up_error error = up_user_save_password(
        pool, user, imported->hash,
        imported->hash_use == UP_HASH_PERMANENT ? UP_PASSWORD_PERMANENT : UP_PASSWORD_TEMPORARY);
    if (error != UP_OK || imported->hash_use != UP_HASH_TO_REPLACE)
        return error;
    user->password_expires = END_OF_YEAR_9999;
    return up_user_save(pool, user);
}

up_error up_embedded_adopt(up_pool *pool, const up_imported_user *imported)
{
    const char *username = NULL;
    UP_AUTO(json_t) *changes = json_copy((json_t *)imported->attributes);
    UP_AUTO(json_t) *attributes = NULL;
    up_error error = up_username_accept(pool, imported->username, changes, &username);
    if (error == UP_OK)
        error = up_attributes_apply(NULL, changes, &attributes);
    if (error == UP_OK)
        error = up_username_check_free(pool, imported->username);
    if (error != UP_OK)
        return error;

    UP_AUTO(up_user) *user = up_user_new(username, attributes);
    error = up_aliases_claim(pool, NULL, user->attributes, false);
    if (error == UP_OK && imported->former_sub)
        error = up_directory_move_pin(&pool->directory, imported->former_sub, user->sub);
    if (error == UP_OK)
        error = save(pool, user, imported);
    for (size_t i = 0; error == UP_OK && i < json_array_size(imported->groups); i++)
        error = up_embedded_set_member(
            pool, user, json_string_value(json_array_get(imported->groups, i)), true);
    return error;
}
