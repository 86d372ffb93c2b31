/* The one loop that answers whatever the pool asks for after the first prompt. */
#pragma once

#include "pam_userpool/login/login.h"

/* Ours, not a pool's. Nothing is proved while it stands. */
#define UP_RESET_BY_CODE "reset by code"

/* Answers challenges until the user is signed in, or the next would change the account. */
up_error up_challenges_run_to_change(up_login *login);

/* Answers them all. UP_OK only when the user is signed in. */
up_error up_challenges_finish(up_login *login);

/* Whether the standing challenge comes after proof, and so may wait for PAM's password phase. */
bool up_challenges_can_wait(const up_login *login);
