/* The choice among second factors, for a user who has several and prefers none. */
#include <string.h>

#include "pam_userpool/login/context/tries.h"
#include "pam_userpool/login/methods/method.h"

typedef struct {
    up_challenge challenge;
    const char *label;
} factor;

/* They are offered in this order, not the pool's, so that a number means the same at each login. */
static const factor factors[] = {
    { UP_CHALLENGE_AUTHENTICATOR_CODE, "your authenticator app" },
    { UP_CHALLENGE_SMS_SECOND_FACTOR, "SMS" },
    { UP_CHALLENGE_SMS_CODE, "SMS" },
    { UP_CHALLENGE_EMAIL_CODE, "e-mail" },
};

static up_error ask_which(const up_login *login, const factor *const *choices, size_t count,
                          const factor **ret_choice)
{
    UP_AUTO(up_buffer) prompt = { 0 };
    up_buffer_add_text(&prompt, "Get a code from ");
    for (size_t i = 0; i < count; i++)
        up_buffer_format(&prompt, "%s(%zu) %s", i > 0 ? ", " : "", i + 1, choices[i]->label);
    up_buffer_add_text(&prompt, ". Your choice: ");

    for (int tries = 0; tries < UP_MAX_TRIES; tries++) {
        UP_AUTO(up_text) *typed = NULL;
        up_error error = up_ask(&login->conversation, UP_ASK_VISIBLE, prompt.bytes, &typed);
        if (error != UP_OK)
            return error;
        UP_AUTO(up_text) *trimmed = up_text_trimmed(typed, strlen(typed));
        int64_t number = 0;
        if (up_text_to_number(trimmed, 1, (int64_t)count, &number)) {
            *ret_choice = choices[number - 1];
            return UP_OK;
        }
    }
    return up_fail(UP_NOT_AUTHORIZED, "No second factor was chosen.");
}

static up_error send_choice(up_login *login, up_challenge choice)
{
    return up_login_backend(login)->answer(login->pool, &login->sign_in, up_challenge_name(choice),
                                           NULL);
}

static up_error answer(up_login *login)
{
    const up_sign_in *sign_in = &login->sign_in;
    if (login->pending_code && up_sign_in_offers(sign_in, UP_CHALLENGE_AUTHENTICATOR_CODE))
        return send_choice(login, UP_CHALLENGE_AUTHENTICATOR_CODE);

    const factor *choices[UP_COUNT(factors)];
    size_t count = 0;
    for (size_t i = 0; i < UP_COUNT(factors); i++)
        if (up_sign_in_offers(sign_in, factors[i].challenge))
            choices[count++] = &factors[i];
    if (count == 0)
        return up_fail(UP_NOT_AUTHORIZED, "The pool offers no second factor that works here.");

    const factor *choice = choices[0];
    up_error error = count > 1 ? ask_which(login, choices, count, &choice) : UP_OK;
    return error == UP_OK ? send_choice(login, choice->challenge) : error;
}

const up_method up_choose_factor_method = {
    .challenges = UP_CHALLENGE_BIT(UP_CHALLENGE_CHOOSE_FACTOR),
    .answer = answer,
    .demands = UP_PROOF_SECOND_FACTOR,
};
