/* What a user needs on this host before a program starts to act for them. */
#pragma once

#include "pam_userpool/login/login.h"

/* For a login that has an account. A failure refuses the session; what merely cannot be made is
 * logged instead. When all is in place, this takes no lock and writes nothing. */
up_error up_session_prepare(up_login *login);
