#include "pam_userpool/login/factors.h"

#include <string.h>

#include "pam_userpool/login/challenges.h"

enum { FEWEST_DIGITS = 6, MOST_DIGITS = 8 };

typedef struct {
    const char *challenge;
    const char *prompt;
    const char *label; /* in the list to choose from */
} factor;

static const factor factors[] = {
    { UP_SOFTWARE_TOKEN_MFA, "Authenticator code: ", "your authenticator app" },
    { "SMS_MFA", "SMS code: ", "SMS" },
    { "SMS_OTP", "SMS code: ", "SMS" },
    { "EMAIL_OTP", "E-mail code: ", "e-mail" },
};

static const factor *factor_named(const char *name)
{
    for (size_t i = 0; i < UP_COUNT(factors); i++)
        if (up_text_is(factors[i].challenge, name))
            return &factors[i];
    return NULL;
}

up_error up_code_take(up_login *login, const char *prompt, up_text **ret_code)
{
    UP_AUTO(up_text) *typed = UP_TAKE(login->code_in_hand);
    up_error error = typed ? UP_OK : up_ask(&login->conversation, UP_ASK_HIDDEN, prompt, &typed);
    if (error != UP_OK)
        return error;
    UP_AUTO(up_text) *closed_up = up_text_replace(typed, " ", "");
    *ret_code = up_code_check_form(closed_up) == UP_OK ? UP_TAKE(closed_up) : UP_TAKE(typed);
    return UP_OK;
}

up_error up_code_check_form(const char *code)
{
    if (!up_text_is_digits(code) || strlen(code) < FEWEST_DIGITS || strlen(code) > MOST_DIGITS)
        return up_fail(UP_WRONG_CODE, "That is not a code: a code has 6 to 8 digits.");
    return UP_OK;
}

up_error up_code_check_not_repeated(const up_login *login, const char *code)
{
    if (*code && login->first_answer && up_secret_equal(code, login->first_answer) &&
        up_code_check_form(code) != UP_OK)
        return up_fail(UP_ABANDONED, "A code is needed, but the caller has only one answer.");
    return UP_OK;
}

up_error up_code_ask_until_right(up_login *login, const char *prompt, up_try_step *check)
{
    for (int tries = 1;; tries++) {
        UP_AUTO(up_text) *code = NULL;
        up_error error = up_code_take(login, prompt, &code);
        if (error == UP_OK)
            error = up_code_check_not_repeated(login, code);
        if (error == UP_OK)
            error = up_code_check_form(code);
        if (error == UP_OK)
            error = up_login_try(login, UP_TRY_CODE, check, code);
        if ((!up_error_is(error, UP_WRONG_CODE) && !up_error_is(error, UP_EXPIRED_CODE)) ||
            tries == UP_MAX_TRIES)
            return error;
        up_say(&login->conversation, UP_TONE_ERROR, error->message);
    }
}

static up_error respond(up_login *login, const char *name, const char *value)
{
    UP_AUTO(json_t) *responses = json_pack("{ss}", name, value);
    return login->pool->backend->sign_in->answer(login->pool, &login->sign_in, responses);
}

static up_error respond_with_code(up_login *login, const void *code)
{
    UP_AUTO(up_text) *name = up_text_format("%s_CODE", login->sign_in.challenge);
    return respond(login, name, code);
}

up_error up_factor_give_code(up_login *login)
{
    const char *sent_to = up_json_text(login->sign_in.parameters, "CODE_DELIVERY_DESTINATION");
    if (!up_text_is(login->sign_in.challenge, UP_SOFTWARE_TOKEN_MFA)) {
        UP_AUTO(up_text) *line =
            up_text_format("A code has been sent to %s.", sent_to ? sent_to : "you");
        up_say(&login->conversation, UP_TONE_INFO, line);
        up_text_release(&login->code_in_hand);
    }
    return up_code_ask_until_right(login, factor_named(login->sign_in.challenge)->prompt,
                                   respond_with_code);
}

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

up_error up_factor_choose(up_login *login)
{
    UP_AUTO(json_t) *offered = up_sign_in_list(&login->sign_in, "MFAS_CAN_CHOOSE");
    if (login->code_in_hand && up_json_lists(offered, UP_SOFTWARE_TOKEN_MFA))
        return respond(login, "ANSWER", UP_SOFTWARE_TOKEN_MFA);

    /* In our order, so that a number means the same at each login. */
    const factor *choices[UP_COUNT(factors)];
    size_t count = 0;
    for (size_t i = 0; i < UP_COUNT(factors); i++)
        if (up_json_lists(offered, factors[i].challenge))
            choices[count++] = &factors[i];
    if (count == 0)
        return up_fail(UP_NOT_AUTHORIZED, "The pool offers no second factor that works here.");

    const factor *choice = choices[0];
    up_error error = count > 1 ? ask_which(login, choices, count, &choice) : UP_OK;
    return error == UP_OK ? respond(login, "ANSWER", choice->challenge) : error;
}
