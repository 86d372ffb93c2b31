/* Rate limits on actions that anyone can cause, such as sending a message. All processes of the
 * host share them. */
#pragma once

#include "common/base/error.h"
#include "common/base/text.h"

/* Allows at most `count` uses in a `period`, at least `gap` apart. Times are in milliseconds. */
typedef struct {
    int64_t count;
    int64_t period;
    int64_t gap;
} up_rate_limit;

/* Counts one use, or fails with UP_LIMIT_EXCEEDED. The key must differ from every lock-out key,
 * because the counts are stored together. */
up_error up_rate_limit_take(const char *key, const up_rate_limit *limit);

/* Gives the same result as up_rate_limit_take(), but counts nothing. */
up_error up_rate_limit_check(const char *key, const up_rate_limit *limit);

/* Forgets the uses that were counted under this key. */
up_error up_rate_limit_reset(const char *key);

/* Who asked for a code to be sent. Each has a separate limit, so that an attacker who has proved
 * nothing cannot use up the user's own. */
typedef enum {
    UP_ASKED_BY_ANYONE,
    UP_ASKED_AFTER_FIRST_FACTOR,
    UP_ASKED_IN_OWN_SESSION,
    UP_CODE_ASKERS,
} up_code_asker;

/* Counts a code that is about to be sent to a user, or fails with UP_LIMIT_EXCEEDED. Codes are
 * limited because each one allows a few guesses. */
up_error up_code_limit_take(const char *sub, up_code_asker asker, int64_t gap);

/* Fails if no further code may be sent, but counts nothing. */
up_error up_code_limit_check(const char *sub, up_code_asker asker);

/* Takes back the count for a code that could not be sent. */
up_error up_code_limit_refund(const char *sub, up_code_asker asker);

/* Resets the user's limits for every asker. */
up_error up_code_limits_reset(const char *sub);
