/* Limits on what anyone can set off, such as a message. */
#pragma once

#include "common/base/error.h"
#include "common/base/text.h"

/* At most `count` times in a `period`, and `gap` apart. Past that, UP_LIMIT_EXCEEDED. Its key must
 * be no user's. */
typedef struct {
    int64_t count;
    int64_t period;
    int64_t gap;
} up_rate_limit;
up_error up_rate_limit_take(const char *key, const up_rate_limit *ration);

/* The same answer, without taking. */
up_error up_rate_limit_check(const char *key, const up_rate_limit *ration);

/* Makes a ration whole again. */
up_error up_rate_limit_reset(const char *key);

/* Each has a ration of their own, so that a stranger cannot use up the others. */
typedef enum {
    UP_ASKED_BY_ANYONE,
    UP_ASKED_AFTER_FIRST_FACTOR,
    UP_ASKED_IN_OWN_SESSION,
    UP_CODE_ASKERS,
} up_code_asker;

/* The ration of codes that are sent to a user, each of which allows a few guesses. */
up_error up_code_limit_take(const char *sub, up_code_asker asker, int64_t gap);
up_error up_code_limit_check(const char *sub, up_code_asker asker);

/* For a code that was taken, but could not be sent. */
up_error up_code_limit_refund(const char *sub, up_code_asker asker);

up_error up_code_limits_reset(const char *sub);
