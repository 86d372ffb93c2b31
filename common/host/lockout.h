/* This host's lock-out, on Cognito's schedule: from the fifth failure on, the n-th locks the user
 * for 2^(n-5) seconds, 15 minutes at most. Tries during a lock fail and are not counted. A sign-in,
 * or 15 minutes without a try, clears the count. */
#pragma once

#include "common/base/error.h"
#include "common/base/text.h"

typedef struct {
    int64_t failures;
    int64_t failed_at;
    int64_t tried_at;
    int64_t wrong_codes; /* how many of the failures */
} up_tally;

/* When the lock ends; in the past if there is none. */
int64_t up_tally_locked_until(const up_tally *tally);

/* One try at a secret. Declare as `UP_AUTO(up_try) attempt = UP_TRY_NONE;`. The user's other tries
 * wait until it is released, so it must not be held across a prompt. */
typedef struct {
    up_fd lock;
    up_text *path;
    up_tally before;
} up_try;
#define UP_TRY_NONE ((up_try){ .lock = -1 })
void up_try_release(up_try *attempt);

typedef enum { UP_TRY_PASSWORD, UP_TRY_CODE } up_try_kind;

/* Counts the try as failed before the secret is looked at, so that a killed process or a full disk
 * gives no free guess. UP_LOCKED_OUT during a lock. `key` is the user's sub. */
up_cause up_try_begin(const char *key, up_try_kind kind, up_try *ret_attempt);

/* The try was no failure, but the user is not signed in yet: the earlier count stands. */
void up_try_take_back(const up_try *attempt);

/* Clears the count. Wrong codes stay in it if no more than a password was `proved`, or whoever has
 * the password could guess codes without end. */
void up_try_succeed(const up_try *attempt, up_try_kind proved);

/* Forgets a user's failures, and the codes that they were sent. */
up_cause up_lockout_clear(const char *key);

/* When the key's lock ends, without counting a try; in the past if there is none. */
int64_t up_lockout_until(const char *key);

/* For what anyone can set off, such as a message: at most `count` times in a `period`, and `gap`
 * apart. Past that, UP_LIMIT_EXCEEDED. Its key must be no user's. */
typedef struct {
    int64_t count;
    int64_t period;
    int64_t gap;
} up_ration;
up_cause up_ration_take(const char *key, const up_ration *ration);

/* The same answer, without taking. */
up_cause up_ration_check(const char *key, const up_ration *ration);

/* Of one key, a user's or a ration's. */
up_cause up_tally_forget(const char *key);

/* Each has a ration of their own, so that a stranger cannot use up the second factor's. */
typedef enum { UP_ASKED_BY_ANYONE, UP_ASKED_AFTER_FIRST_FACTOR, UP_CODE_ASKERS } up_code_asker;

/* The ration of codes that are sent to a user, each of which allows a few guesses. */
up_cause up_code_ration_take(const char *sub, up_code_asker asker, int64_t gap);
up_cause up_code_ration_check(const char *sub, up_code_asker asker);

/* A key for a name that has no account, so that it is seen to lock like any other. Such names share
 * a bounded number of keys. */
up_text *up_decoy_key(const char *name);
