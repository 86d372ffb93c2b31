#include "userpool/pool/tables.h"

up_error up_pool_get_user(up_pool *pool, const char *username, json_t **ret_user)
{
    UP_AUTO(json_t) *request =
        json_pack("{ss ss}", "UserPoolId", pool->settings->user_pool_id, "Username", username);
    return pool->backend->admin->call(pool, "AdminGetUser", request, ret_user);
}
