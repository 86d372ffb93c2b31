/* Passwords that users of the embedded pool type or choose for themselves. These functions hash,
 * which is slow, so call them before taking the write lock where possible. */
#pragma once

#include "common/embedded/passwords.h"

/* Checks a typed password. It takes just as long if the user has no password or is NULL. */
up_error up_user_verify_password(const up_pool *pool, const up_user *user, const char *password);

/* Checks a new password against the policy, the common passwords and the user's earlier ones, and
 * hashes it. */
up_error up_user_accept_password(up_pool *pool, const up_user *user, const char *password,
                                 up_text **ret_hash);

/* Hashes a verified password again if the settings now ask for a higher cost. */
up_error up_user_refresh_hash(up_pool *pool, const up_user *user, const char *password);
