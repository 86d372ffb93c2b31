/* Whatever checks a secret runs as a try, under this host's lock-out. */
#pragma once

#include "common/host/lockout.h"
#include "pam_userpool/login/login.h"

/* How often a prompt is repeated after an answer that was refused. */
enum { UP_MAX_TRIES = 3 };

typedef up_error up_try_step(up_login *login, const void *input);

/* The try stays counted unless the step succeeds, or fails for a cause that says nothing against
 * the secret. So a step that has found the secret wrong must say so, whatever fails afterwards.
 * UP_TRY_CODE serves for any code: the login's state tells which factor it is. */
up_error up_login_try(up_login *login, up_try_kind kind, up_try_step *step, const void *input);

/* For a step that has found one reading of the answer wrong, and goes on to another. */
void up_login_note_wrong_reading(void);

/* Clears the failures of a user whose challenges have all been answered. */
void up_login_forgive_failures(const up_login *login);

/* For a code that is sent before any proof. The second passes on the outcome of sending it, and
 * after a fault gives the ration back. */
up_error up_login_take_code_ration(const up_login *login, int64_t gap);
up_error up_login_settle_code_ration(const up_login *login, up_error sent);
