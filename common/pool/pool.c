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

void up_sign_in_advance(up_sign_in *sign_in, const char *challenge, json_t *parameters)
{
    up_text *name = up_text_copy(challenge);
    up_text_release(&sign_in->challenge);
    json_t_release(&sign_in->parameters);
    sign_in->signed_in = !name;
    sign_in->challenge = name;
    sign_in->parameters = parameters;
}

json_t *up_sign_in_list(const up_sign_in *sign_in, const char *parameter)
{
    const char *text = up_json_text(sign_in->parameters, parameter);
    return text ? json_loads(text, 0, NULL) : NULL;
}

void up_sign_in_end(up_pool *pool, up_sign_in *sign_in)
{
    if (sign_in->session && pool->backend->sign_out)
        pool->backend->sign_out(pool, sign_in);
    up_text_release(&sign_in->challenge);
    json_t_release(&sign_in->parameters);
    json_t_release(&sign_in->session);
    sign_in->signed_in = false;
    sign_in->is_proved = false;
}
