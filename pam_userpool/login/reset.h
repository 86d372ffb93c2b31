/* Choosing a new password by a code that is sent to the user. */
#pragma once

#include "pam_userpool/login/login.h"

/* Takes the code and a new password, then signs in with that, so that any second factor follows. */
up_error up_reset_by_code(up_login *login);

/* Takes and checks the code alone, and keeps it for up_reset_by_code(). Not for a remote pool. */
up_error up_reset_prove_code(up_login *login);
