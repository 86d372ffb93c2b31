/* Setting up an authenticator app: a QR code, the address under it, and a code to confirm. */
#pragma once

#include "pam_userpool/login/login.h"

/* Answers MFA_SETUP. */
up_error up_enrol_for_challenge(up_login *login);

/* For a user who is signed in. It replaces any authenticator that they have. */
up_error up_enrol_signed_in(up_login *login);
