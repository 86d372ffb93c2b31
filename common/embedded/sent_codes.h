/* One-time codes that go to a user's address or number. Each is good only while the user has the
 * password, and the contact the value, that they had when it was sent. */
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

bool up_sent_code_is_live(up_pool *pool, const up_user *user, const up_sent_code *kind);

/* As up_code_redeem(); *ret_user is the user under the lock. */
up_error up_sent_code_redeem(up_pool *pool, const up_user *user, const up_sent_code *kind,
                             const char *typed, up_transaction *ret_change, up_user **ret_user);

/* The address or number with most of it hidden, as Cognito shows it. */
up_text *up_sent_code_destination(const up_user *user, const up_sent_code *kind);
