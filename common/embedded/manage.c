/* Operations on one existing user, other than on their attributes. */
#include "common/embedded/aliases.h"
#include "common/embedded/factors.h"
#include "common/embedded/operations.h"
#include "common/embedded/passwords.h"

up_error up_embedded_get_user(up_pool *pool, const json_t *request, json_t *reply)
{
    UP_AUTO(up_user) *user = NULL;
    up_error error = up_user_resolve(pool, request, &user);
    if (error != UP_OK)
        return error;
    json_object_update_new(reply, up_user_describe(user, "UserAttributes"));
    return up_factors_describe(pool, user, reply);
}

up_error up_embedded_set_password(up_pool *pool, const json_t *request, json_t *reply)
{
    (void)reply;
    const char *password = up_json_text(request, "Password");
    UP_AUTO(up_user) *seen = NULL;
    UP_AUTO(up_text) *hash = NULL;
    up_error error = up_user_resolve(pool, request, &seen);
    if (error == UP_OK)
        error = up_embedded_check_policy(pool, password);
    if (error == UP_OK)
        error = up_user_check_history(pool, seen, password);
    if (error == UP_OK)
        error = up_embedded_hash(pool, password, &hash);
    if (error != UP_OK)
        return error;

    UP_AUTO(up_user) *user = NULL;
    UP_AUTO(up_transaction) change = { 0 };
    error = up_user_lock(pool, seen->sub, &change, &user);
    if (error == UP_OK && user->password_serial != seen->password_serial)
        error = up_user_check_history(pool, user, password);
    if (error != UP_OK)
        return error;
    /* Whatever password a message could set ends here. */
    user->owes_factor = false;
    error = up_user_save_password(pool, user, hash,
                                  up_json_flag(request, "Permanent") ? UP_PASSWORD_PERMANENT
                                                                     : UP_PASSWORD_TEMPORARY);
    return error == UP_OK ? up_db_commit(&change) : error;
}

static up_error change_user(up_pool *pool, const json_t *request,
                            up_error (*act)(up_pool *, up_user *))
{
    UP_AUTO(up_user) *user = NULL;
    UP_AUTO(up_transaction) change = { 0 };
    up_error error = up_db_begin(pool->db, &change);
    if (error == UP_OK)
        error = up_user_resolve(pool, request, &user);
    if (error == UP_OK)
        error = act(pool, user);
    return error == UP_OK ? up_db_commit(&change) : error;
}

static up_error enable(up_pool *pool, up_user *user)
{
    user->enabled = true;
    return up_user_save(pool, user);
}

static up_error disable(up_pool *pool, up_user *user)
{
    user->enabled = false;
    return up_user_save(pool, user);
}

static up_error erase(up_pool *pool, up_user *user)
{
    return up_user_delete(pool, user);
}

up_error up_embedded_enable_user(up_pool *pool, const json_t *request, json_t *reply)
{
    (void)reply;
    return change_user(pool, request, enable);
}

up_error up_embedded_disable_user(up_pool *pool, const json_t *request, json_t *reply)
{
    (void)reply;
    return change_user(pool, request, disable);
}

up_error up_embedded_delete_user(up_pool *pool, const json_t *request, json_t *reply)
{
    (void)reply;
    return change_user(pool, request, erase);
}
