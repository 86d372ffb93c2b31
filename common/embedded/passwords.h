/* Checking and storing the passwords of the embedded pool, by its settings. Hashing is slow, so
 * call the functions that hash before taking the write lock. */
#pragma once

#include "common/embedded/user.h"

/* Checks the length and the required classes of characters. */
up_error up_embedded_check_policy(const up_pool *pool, const char *password);

/* Hashes a password or a code at the cost that the settings ask for. */
up_error up_embedded_hash(const up_pool *pool, const char *secret, up_text **ret_hash);

/* The number of days for which a temporary password is valid. */
int64_t up_embedded_temporary_days(const up_pool *pool);

/* Fails with UP_PASSWORD_REUSED and `reason` if the password matches `hash`, which may be NULL. */
up_error up_embedded_refuse_reuse(const char *hash, const char *password, const char *reason);

/* Fails with UP_PASSWORD_REUSED if it is among the user's last password_history_size passwords. */
up_error up_user_check_history(up_pool *pool, const up_user *user, const char *password);

typedef enum { UP_PASSWORD_TEMPORARY, UP_PASSWORD_PERMANENT } up_password_kind;

/* Sets the password with the matching status and expiry, and saves the user in the caller's
 * transaction. `hash` must live as long as `user`. */
up_error up_user_save_password(up_pool *pool, up_user *user, const char *hash,
                               up_password_kind kind);

/* AdminSetUserPassword, as a transaction of its own. `name` is a username, a sub or an alias. */
up_error up_user_set_password_as_admin(up_pool *pool, const char *name, const char *password,
                                       up_password_kind kind);
