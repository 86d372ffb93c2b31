/* The state machine of a login. Each PAM phase that the module asks for is one transition. */
#pragma once

#include "pam_userpool/login/grant.h"

up_decision up_login_run(up_login *login, up_phase phase);
