/* Signing in at the prompt: the password, then whatever the pool asks for next. */
#pragma once

#include "common/login/login.h"

#define UP_NEW_PASSWORD_REQUIRED "NEW_PASSWORD_REQUIRED"

/* Asks for the password and presents it, under the lock-out. A name with no account gets the same
 * prompt, the same work and the same lock-out. */
up_cause up_challenges_start(up_login *login, up_question question);

/* Answers challenges until the user is signed in or a new password is due. */
up_cause up_challenges_run_to_change(up_login *login);

/* Answers them all. UP_OK only when the user is signed in. */
up_cause up_challenges_finish(up_login *login);

bool up_challenges_change_is_due(const up_login *login);
