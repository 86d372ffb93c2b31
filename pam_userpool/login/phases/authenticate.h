/* pam_authenticate(). */
#pragma once

#include "pam_userpool/login/context/login.h"

/* Signs the user in. A forced change or an enrolment is made at once, or else is left for PAM's
 * password phase in the state UP_LOGIN_CHANGE_DUE. */
up_error up_phase_authenticate(up_login *login);
