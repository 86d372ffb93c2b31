/* One-time codes that are sent to a user's address or number. A code stops being valid when the
 * user's password changes, or the contact to which it was sent. */
#pragma once

#include "common/embedded/user.h"
#include "common/messages/messages.h"

typedef struct {
    const char *purpose;
    up_code_purpose wording;
    int64_t lifetime;
    const char *contact; /* "email" or "phone_number" */
} up_sent_code;

/* Puts the message in pool->outbox. Takes the write lock after the slow work, and leaves it in
 * *ret_change for the caller to commit. `metadata` may be NULL. */
up_error up_sent_code_issue(up_pool *pool, const up_user *user, const up_sent_code *kind,
                            const json_t *metadata, up_transaction *ret_change);

/* Whether the user has a code of this kind that is still valid. */
bool up_sent_code_is_live(up_pool *pool, const up_user *user, const up_sent_code *kind);

/* Like up_code_redeem(). *ret_user is the user as loaded under the write lock. */
up_error up_sent_code_redeem(up_pool *pool, const up_user *user, const up_sent_code *kind,
                             const char *typed, up_transaction *ret_change, up_user **ret_user);

/* The address or number with most of it hidden, as Cognito shows it. */
up_text *up_sent_code_destination(const up_user *user, const up_sent_code *kind);
