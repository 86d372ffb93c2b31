/* One-time codes at the prompt. */
#pragma once

#include "pam_userpool/login/tries.h"

/* Each answers the standing challenge. */
up_error up_factor_choose(up_login *login);
up_error up_factor_give_code(up_login *login);

/* Asks for a code and hands it to `check` as a try, until one passes or three have not. */
up_error up_code_ask_until_right(up_login *login, const char *prompt, up_try_step *check);

/* The code that came with the password, or else the answer to the prompt, without its spaces. */
up_error up_code_take(up_login *login, const char *prompt, up_text **ret_code);

/* UP_WRONG_CODE unless it has the form of one. */
up_error up_code_check_form(const char *code);

/* UP_ABANDONED for a caller that gives its one answer to every prompt. */
up_error up_code_check_not_repeated(const up_login *login, const char *code);
