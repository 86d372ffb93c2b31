#include "pam_userpool/backends/sign_in.h"

void up_sign_in_cancel(up_sign_in *sign_in)
{
    sign_in->status = UP_SIGN_IN_IDLE;
    sign_in->challenge = UP_CHALLENGE_NONE;
    up_text_release(&sign_in->challenge_name);
    json_t_release(&sign_in->parameters);
}

void up_sign_in_challenge(up_sign_in *sign_in, up_challenge challenge, json_t *parameters)
{
    up_sign_in_cancel(sign_in);
    sign_in->status = UP_SIGN_IN_CHALLENGED;
    sign_in->challenge = challenge;
    sign_in->challenge_name = up_text_copy(up_challenge_name(challenge));
    sign_in->parameters = parameters;
}

void up_sign_in_challenge_by_name(up_sign_in *sign_in, const char *name, json_t *parameters)
{
    up_sign_in_challenge(sign_in, up_challenge_named(name), parameters);
    if (!sign_in->challenge_name)
        sign_in->challenge_name = up_text_copy(name);
}

void up_sign_in_complete(up_sign_in *sign_in)
{
    up_sign_in_cancel(sign_in);
    sign_in->status = UP_SIGN_IN_COMPLETE;
}

void up_sign_in_end(up_pool *pool, up_sign_in *sign_in)
{
    if (sign_in->session)
        pool->backend->sign_in->sign_out(pool, sign_in);
    up_sign_in_cancel(sign_in);
    sign_in->identity_is_confirmed = false;
}

const char *up_sign_in_code_destination(const up_sign_in *sign_in)
{
    return up_json_text(sign_in->parameters, "CODE_DELIVERY_DESTINATION");
}

/* Each parameter is a string, so Cognito sends a list as JSON text. NULL if that is malformed. */
static json_t *list_in(const up_sign_in *sign_in, const char *parameter)
{
    const char *text = up_json_text(sign_in->parameters, parameter);
    return text ? json_loads(text, 0, NULL) : NULL;
}

bool up_sign_in_offers(const up_sign_in *sign_in, up_challenge factor)
{
    bool is_enrolment = sign_in->challenge == UP_CHALLENGE_ENROLMENT;
    UP_AUTO(json_t) *offered =
        list_in(sign_in, is_enrolment ? "MFAS_CAN_SETUP" : "MFAS_CAN_CHOOSE");
    return up_json_lists(offered, up_challenge_name(factor));
}

json_t *up_sign_in_required_attributes(const up_sign_in *sign_in)
{
    return list_in(sign_in, "requiredAttributes");
}
