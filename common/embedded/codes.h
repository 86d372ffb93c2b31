/* One-time codes. A user has at most one for each purpose. It is stored as a hash, and stops being
 * valid when it expires or after a few wrong tries. */
#pragma once

#include "common/embedded/user.h"

/* Start with { 0 }. */
typedef struct {
    up_text *digits;
    up_text *hash;
} up_code;
void up_code_release(up_code *code);

/* Generates and hashes a code. This is slow, so call it before taking the write lock. */
up_error up_code_make(const up_pool *pool, up_code *ret_code);

/* Stores the code in the caller's transaction, replacing any earlier one for the purpose. `subject`
 * is what the code confirms, such as a new address; it may be NULL. */
up_error up_code_store(up_pool *pool, const up_user *user, const char *purpose, const up_code *code,
                       const char *subject, int64_t lifetime);

/* Deletes the user's code for the purpose, in the caller's transaction. */
up_error up_code_cancel(up_pool *pool, const up_user *user, const char *purpose);

/* Whether a code for the purpose and subject can still be redeemed. */
bool up_code_is_live(up_pool *pool, const up_user *user, const char *purpose, const char *subject);

/* With the right code, *ret_change holds the write lock and the code is spent once the caller
 * commits it. UP_WRONG_CODE has counted a try if the database took it, which an enclosing
 * transaction must keep. The other refusals are UP_EXPIRED_CODE and UP_LIMIT_EXCEEDED. */
up_error up_code_redeem(up_pool *pool, const up_user *user, const char *purpose, const char *typed,
                        up_transaction *ret_change, up_text **ret_subject);
