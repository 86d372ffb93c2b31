/* The first prompt of a sign-in. */
#pragma once

#include "pam_userpool/login/login.h"

/* Asks for the password and presents it. A name with no account gets the same prompt, the same work
 * and the same lock-out. After UP_OK, login->sign_in says what comes next. */
up_error up_password_start(up_login *login, up_question question);

/* Starts the sign-in anew with a password that is already in hand. */
up_error up_password_restart(up_login *login, const char *password);
