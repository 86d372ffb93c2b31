/* Operations on one existing user, other than on their attributes. */
#include "common/embedded/aliases.h"
#include "common/embedded/factors.h"
#include "common/embedded/passwords.h"
#include "common/embedded/reset_code.h"
#include "userpool/embedded/operations.h"
#include "userpool/embedded/users.h"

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
    up_password_kind kind =
        up_json_flag(request, "Permanent") ? UP_PASSWORD_PERMANENT : UP_PASSWORD_TEMPORARY;
    return up_user_set_password_as_admin(pool, up_json_text(request, "Username"),
                                         up_json_text(request, "Password"), kind);
}

up_error up_embedded_reset_password(up_pool *pool, const json_t *request, json_t *reply)
{
    (void)reply;
    UP_AUTO(up_user) *user = NULL;
    UP_AUTO(up_transaction) change = { 0 };
    up_error error =
        up_reset_code_issue(pool, up_json_text(request, "Username"),
                            json_object_get(request, "ClientMetadata"), &change, &user, NULL);
    if (error != UP_OK)
        return error;
    user->status = UP_STATUS_RESET_REQUIRED;
    error = up_user_save(pool, user);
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
