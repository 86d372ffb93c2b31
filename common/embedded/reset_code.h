/* The code with which a user sets a new password. A login or an admin can have one sent. */
#pragma once

#include "common/embedded/sent_codes.h"

/* Refuses a user who is disabled, or whose status allows no reset. */
up_error up_reset_code_check_user(const up_user *user);

/* Checks the user, and chooses the verified contact to which the code goes. That is never the
 * contact of a second factor, because whoever has that mailbox or phone would then have both. */
up_error up_reset_code_choose(up_pool *pool, const up_user *user, up_sent_code *ret_kind);

/* Stores a new code for the user with this username, sub or alias, and puts its message in the
 * outbox. The caller commits *ret_change, which holds the write lock. *ret_user is the user as read
 * under that lock, and *ret_destination the masked address. `metadata` and `ret_destination` may
 * be NULL. */
up_error up_reset_code_issue(up_pool *pool, const char *name, const json_t *metadata,
                             up_transaction *ret_change, up_user **ret_user,
                             up_text **ret_destination);
