/* The first step of every login: opens the pool, and finds the user's account. */
#pragma once

#include "pam_userpool/login/context/login.h"

/* Fails, in the state UP_LOGIN_PASSED_OVER, for a name that is left to the other PAM modules. Any
 * other name without an account is no failure yet. Without `may_check_anyone`, the caller must be
 * root or the user. */
up_error up_lookup_user(up_login *login, up_phase phase, bool may_check_anyone);

/* A name without an account may be that of a new user in a remote pool. This asks the pool, so that
 * the next login finds the account. */
void up_lookup_in_pool(const up_login *login);

/* The same for a name that was passed over, for which the pool may not be open yet. */
void up_lookup_passed_over_name(up_login *login);
