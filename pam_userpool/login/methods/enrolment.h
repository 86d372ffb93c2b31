/* Setting up an authenticator app: a QR code, its address in text, and a code to confirm. */
#pragma once

#include "pam_userpool/login/context/login.h"

/* Replaces any authenticator that the user has, and makes the new one the preferred factor. */
up_error up_enrol_signed_in_user(up_login *login);
