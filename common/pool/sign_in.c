#include "common/pool/sign_in.h"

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
    if (sign_in->session && pool->backend->sign_in->sign_out)
        pool->backend->sign_in->sign_out(pool, sign_in);
    up_text_release(&sign_in->challenge);
    json_t_release(&sign_in->parameters);
    json_t_release(&sign_in->session);
    sign_in->signed_in = false;
    sign_in->is_proved = false;
}
