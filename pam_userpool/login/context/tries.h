/* Counts a login's tries under this host's lock-out. Every check of a secret runs as a try. */
#pragma once

#include "common/host/lockout.h"
#include "pam_userpool/login/context/login.h"

/* How often a prompt is shown before the login is refused. */
enum { UP_MAX_TRIES = 3 };

typedef up_error up_try_step(up_login *login, const void *input);

/* Counts a failure, runs the step, and takes the failure back if the step succeeds, or fails for a
 * cause that says nothing against the secret. A step that has found the secret wrong must therefore
 * return that error, whatever else fails afterwards.
 *
 * Pass UP_TRY_CODE for any code. The login's proofs tell whether it is a first or second factor. */
up_error up_login_try(up_login *login, up_try_kind kind, up_try_step *step, const void *input);

/* An answer has two readings: a password alone, or a password followed by a code. A step calls this
 * when it has found one of them wrong, and goes on to try the other. */
void up_login_note_wrong_reading(void);

/* Clears the failures of a user who has answered all the pool's challenges. */
void up_login_clear_failures(const up_login *login);

/* Counts a code that is about to be sent before anything is proved. UP_LIMIT_EXCEEDED if too many
 * have been sent, or the latest less than `gap` ago. */
up_error up_login_count_code(const up_login *login, int64_t gap);

/* Takes that count back if `sent` is a fault of the host or the pool. Returns `sent`. */
up_error up_login_uncount_code_after_fault(const up_login *login, up_error sent);
