/* `userpool enroll-mfa`, which talks to the worker as the PAM module does. */
#pragma once

#include "pam_userpool/login/context/login.h"

/* Signs the user in, and then sets up an authenticator in place of any that they have. */
up_error up_phase_enrol(up_login *login);
