/* A user's passwords, by the pool's settings. Whatever hashes is slow, and belongs before the
 * write lock. */
#pragma once

#include "common/embedded/user.h"

up_error up_embedded_check_policy(const up_pool *pool, const char *password);
up_error up_embedded_hash(const up_pool *pool, const char *secret, up_text **ret_hash);
int64_t up_embedded_temporary_days(const up_pool *pool);

/* Takes as long for a user who has no password, or is NULL. */
up_error up_user_verify_password(const up_pool *pool, const up_user *user, const char *password);

/* UP_PASSWORD_REUSED if it is among the user's last password_history_size passwords. */
up_error up_user_check_history(up_pool *pool, const up_user *user, const char *password);

/* Checks and hashes a password that users choose for themselves. */
up_error up_user_accept_password(up_pool *pool, const up_user *user, const char *password,
                                 up_text **ret_hash);

/* Sets the password, and the status and expiry that go with it, and saves the user, who borrows
 * `hash`. */
typedef enum { UP_PASSWORD_TEMPORARY, UP_PASSWORD_PERMANENT } up_password_kind;
up_error up_user_save_password(up_pool *pool, up_user *user, const char *hash,
                               up_password_kind kind);

/* AdminSetUserPassword, as a transaction of its own. `name` is a username, a sub or an alias. */
up_error up_user_set_password_as_admin(up_pool *pool, const char *name, const char *password,
                                       up_password_kind kind);

/* Hashes the user's verified password anew if the settings now ask for a higher cost. */
up_error up_user_refresh_hash(up_pool *pool, const up_user *user, const char *password);
