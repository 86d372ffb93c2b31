/* pam_open_session(). */
#pragma once

#include "pam_userpool/login/context/login.h"

/* Gives the user a home directory and subordinate ids, if they lack them. Fails only if the home
 * is not safe to use. */
up_error up_phase_open_session(up_login *login);
