#include "common/pool/pool.h"

#include <stdarg.h>

up_error up_pool_get_user(up_pool *pool, const char *username, json_t **ret_user)
{
    UP_AUTO(json_t) *request =
        json_pack("{ss ss}", "UserPoolId", pool->settings->user_pool_id, "Username", username);
    return pool->backend->call(pool, "AdminGetUser", request, ret_user);
}

void up_pool_notice(up_pool *pool, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    json_array_append_new(pool->notices, json_vsprintf(format, arguments));
    va_end(arguments);
}
