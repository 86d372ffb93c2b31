/* Finds the sign-in method for each step of a sign-in. */
#pragma once

#include "pam_userpool/login/methods/method.h"

/* The method of a user who has no password, or NULL. */
const up_method *up_method_without_prompt(const up_login *login);

void up_methods_show_hints(const up_login *login);

/* Never NULL: an answer that asks for no other method is a password. */
const up_method *up_method_for_first_answer(const up_login *login);

/* NULL if no method answers it. */
const up_method *up_method_for_challenge(up_challenge challenge);
