/* This host's lock-out. Failed tries lock a user for a time that the settings give, and a long run
 * of wrong codes locks that kind of code until an admin unlocks it. docs/reference/logins.md has
 * the rules.
 */
#pragma once

#include "common/config/settings.h"
#include "common/host/rate_limit.h"
#include "common/host/tally.h"

enum { UP_MOST_WRONG_CODES = 100 };
#define UP_UNTIL_UNLOCKED INT64_MAX

/* Where a try comes from. Each has a count of its own, whose lock also holds for those listed
 * before it, and never for those after it. */
typedef enum {
    UP_FROM_OUTSIDE, /* the network, or another user's process */
    UP_FROM_CONSOLE, /* a login prompt or a screen locker of this host */
    UP_FROM_OWN_SESSION,
    UP_ORIGINS,
} up_origin;

typedef struct {
    const up_settings *settings;
    const char *key; /* the user's sub, or up_decoy_key() */
    up_origin origin;
    bool is_decoy;       /* its counts never reach the disk */
    bool pool_locks_too; /* by a count of its own, which knows nothing of origins */
} up_lockout;

/* A key for a name that has no account, so that it is seen to lock like any other. Such names share
 * a bounded number of keys. */
up_text *up_decoy_key(const char *name);

/* When the lock that `tally` sets at the origin ends; in the past if it sets none. */
int64_t up_lockout_end(const up_lockout *lockout, const up_tally *tally);

typedef enum {
    UP_TRY_PASSWORD,
    UP_TRY_CODE,       /* of a second factor */
    UP_TRY_FIRST_CODE, /* which anyone may guess at: for a reset, or in place of a password */
} up_try_kind;

/* These count no try. The first is in the past if no lock holds. */
up_error up_lockout_until(const up_lockout *lockout, int64_t *ret_end);
up_error up_lockout_wrong_codes(const up_lockout *lockout, up_try_kind kind, up_tally *ret_tally);

/* Whether the host or the pool failed, rather than the user. */
bool up_error_is_fault(up_error error);

/* One try at a secret. Declare as `UP_AUTO(up_try) attempt = UP_TRY_NONE;`. The user's other tries
 * wait until it is released, so it must not be held across a prompt. */
typedef struct {
    up_fd turn;
    up_lockout lockout;
    up_try_kind kind;
    up_tally before;
    up_tally codes_before;
} up_try;
#define UP_TRY_NONE ((up_try){ .turn = -1 })
void up_try_release(up_try *attempt);

/* Counts the try as failed before the secret is looked at, so that a killed process or a full disk
 * gives no free guess. UP_LOCKED_OUT during a lock. */
up_error up_try_begin(const up_lockout *lockout, up_try_kind kind, up_try *ret_attempt);

/* For a try that stays counted: UP_LOCKED_OUT if it was the last wrong code allowed. */
up_error up_try_check_codes_left(const up_try *attempt);

/* The try was no failure, so the earlier counts stand. This allocates nothing. */
void up_try_take_back(const up_try *attempt);

/* After up_try_take_back(): the code was right, which ends the run of wrong ones of its kind. */
void up_try_accept_code(const up_try *attempt);

/* After up_try_take_back(): the user is signed in, which clears the failures that could have locked
 * this origin. Wrong codes stay among them if no more than a password was `proved`. */
void up_try_succeed(const up_try *attempt, up_try_kind proved);

/* For a sign-in that ended outside a try. It also forgets the codes that the user was sent. */
up_error up_lockout_note_sign_in(const up_lockout *lockout);

/* An admin's unlock: forgets all that was counted for the user. */
up_error up_lockout_clear(const char *sub);
