/* Asking for one-time codes, which several sign-in methods do. */
#pragma once

#include "pam_userpool/login/context/tries.h"

/* Tells the user that a code has been sent. `destination` may be NULL. */
void up_code_announce(const up_login *login, const char *destination);

/* An up_try_step that sends a code as the answer to the pool's open challenge. If the pool accepts
 * it, this adds the proof of a first or second factor. */
up_error up_code_send(up_login *login, const void *code);

/* Asks for a code of 6 to 8 digits until up_code_send() succeeds. */
up_error up_code_answer_challenge(up_login *login, const char *prompt);

/* Asks for a code and runs `check` on it as a counted try, up to UP_MAX_TRIES times. */
up_error up_code_ask_until_right(up_login *login, const char *prompt, up_try_step *check);

/* Gives login->pending_code, or else the answer to the prompt, without any spaces in the code. */
up_error up_code_take(up_login *login, const char *prompt, up_text **ret_code);

/* UP_WRONG_CODE unless it has 6 to 8 digits. */
up_error up_code_check_form(const char *code);

/* UP_ABANDONED if the caller has answered with the password again. Some screen lockers and servers
 * give their one answer to every prompt. */
up_error up_code_check_not_repeated(const up_login *login, const char *code);
