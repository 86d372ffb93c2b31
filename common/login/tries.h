/* Whatever checks a secret runs as a try, under this host's lock-out. */
#pragma once

#include "common/host/lockout.h"
#include "common/login/login.h"

/* How often a prompt is repeated after an answer that was refused. */
enum { UP_MAX_TRIES = 3 };

typedef up_cause up_try_step(up_login *login, const void *input);

/* The try stays counted unless the step succeeds, or fails for a cause that says nothing about the
 * secret. */
up_cause up_login_try(up_login *login, up_try_kind kind, up_try_step *step, const void *input);
