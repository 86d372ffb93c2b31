#include "pam_userpool/login/context/code_prompt.h"

#include <string.h>

enum { FEWEST_DIGITS = 6, MOST_DIGITS = 8 };

void up_code_announce(const up_login *login, const char *destination)
{
    UP_AUTO(up_text) *line =
        up_text_format("A code has been sent to %s.", destination ? destination : "you");
    up_say(&login->conversation, UP_TONE_INFO, line);
}

up_error up_code_take(up_login *login, const char *prompt, up_text **ret_code)
{
    UP_AUTO(up_text) *typed = UP_TAKE(login->pending_code);
    up_error error = typed ? UP_OK : up_ask(&login->conversation, UP_ASK_HIDDEN, prompt, &typed);
    if (error != UP_OK)
        return error;
    UP_AUTO(up_text) *without_spaces = up_text_replace(typed, " ", "");
    *ret_code =
        up_code_check_form(without_spaces) == UP_OK ? UP_TAKE(without_spaces) : UP_TAKE(typed);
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

up_error up_code_send(up_login *login, const void *code)
{
    up_challenge asked = login->sign_in.challenge;
    bool is_second = up_proofs_have_any(&login->proofs, UP_FIRST_FACTOR_PROOFS);
    up_error error = up_login_backend(login)->answer(login->pool, &login->sign_in, code, NULL);
    /* When its session has expired, Cognito repeats the challenge without judging the code. */
    if (error == UP_OK && login->sign_in.challenge != asked)
        up_proofs_add(&login->proofs, is_second ? UP_PROOF_SECOND_FACTOR : UP_PROOF_CODE);
    return error;
}

up_error up_code_answer_challenge(up_login *login, const char *prompt)
{
    return up_code_ask_until_right(login, prompt, up_code_send);
}
