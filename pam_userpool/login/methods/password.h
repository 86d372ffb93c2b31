/* What the reset by code needs from the password method. */
#pragma once

#include "pam_userpool/login/context/login.h"

/* Starts the sign-in again with a password that the user has just set. */
up_error up_password_sign_in(up_login *login, const char *password);

/* Whether the user may ask for a reset at the password prompt. */
bool up_password_reset_is_offered(const up_login *login);
