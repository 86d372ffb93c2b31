/* This host's lock-out. Failed attempts lock a user out for a time that the settings give. After
 * UP_MOST_WRONG_CODES wrong codes in a row, that kind of code is locked until an admin unlocks it.
 * docs/reference/logins.md has the rules. */
#pragma once

#include "common/config/settings.h"
#include "common/host/rate_limit.h"
#include "common/host/tally.h"

enum { UP_MOST_WRONG_CODES = 100 };
#define UP_UNTIL_UNLOCKED INT64_MAX

/* Where an attempt comes from, least trusted first. Each origin has its own count of failures. Its
 * lock also applies to the less trusted origins, but never to the more trusted ones, so guesses
 * over SSH cannot lock a user out of sudo. */
typedef enum {
    UP_FROM_OUTSIDE,     /* the network, or another user's process */
    UP_FROM_CONSOLE,     /* a login prompt or a screen locker of this host */
    UP_FROM_OWN_SESSION, /* a setuid program that the user runs, such as sudo */
    UP_ORIGINS,
} up_origin;

/* Identifies whose attempts are counted, and from which origin. */
typedef struct {
    const up_settings *settings;
    const char *key; /* the user's sub, or up_decoy_key() */
    up_origin origin;
    bool is_decoy;       /* the name has no account, so its counts are kept under /run only */
    bool pool_locks_too; /* the pool has its own lock-out, which ignores origins */
} up_lockout;

/* Returns a key for a name that has no account, so that it locks like a real one and an attacker
 * cannot tell them apart. All such names share a bounded number of keys. */
up_text *up_decoy_key(const char *name);

/* Returns the time at which the lock caused by `tally` ends. It is in the past if there is no
 * lock. */
int64_t up_lockout_end(const up_lockout *lockout, const up_tally *tally);

typedef enum {
    UP_TRY_PASSWORD,
    UP_TRY_CODE,       /* a second-factor code */
    UP_TRY_FIRST_CODE, /* a code that anyone can try: for a reset, or in place of a password */
} up_try_kind;

/* Finds when the user may next try from this origin, which is in the past if there is no lock. It
 * does not count as an attempt. */
up_error up_lockout_until(const up_lockout *lockout, int64_t *ret_end);

/* Reads the count of consecutive wrong codes of one kind. It does not count as an attempt. */
up_error up_lockout_wrong_codes(const up_lockout *lockout, up_try_kind kind, up_tally *ret_tally);

/* Whether the host or the pool failed, rather than the user. */
bool up_error_is_fault(up_error error);

/* One attempt at a password or code. Declare it as `UP_AUTO(up_try) attempt = UP_TRY_NONE;`. The
 * user's other attempts wait until it is released, so it must not be held across a prompt. */
typedef struct {
    up_fd lock;
    up_lockout lockout;
    up_try_kind kind;
    up_tally before;       /* the count of failures before this attempt */
    up_tally codes_before; /* the count of wrong codes before this attempt */
} up_try;
#define UP_TRY_NONE ((up_try){ .lock = -1 })
void up_try_release(up_try *attempt);

/* Counts the attempt as a failure before the secret is checked, so that killing the process or
 * filling the disk gives no free guess. Fails with UP_LOCKED_OUT during a lock. */
up_error up_try_begin(const up_lockout *lockout, up_try_kind kind, up_try *ret_attempt);

/* Call this after a wrong code. Fails with UP_LOCKED_OUT if that was the last wrong code
 * allowed. */
up_error up_try_check_codes_left(const up_try *attempt);

/* Restores the earlier counts, because the attempt was not a failure after all. It allocates no
 * memory. */
void up_try_take_back(const up_try *attempt);

/* Call this after up_try_take_back() if a code was right. It resets the count of consecutive wrong
 * codes of that kind. */
void up_try_accept_code(const up_try *attempt);

/* Call this after up_try_take_back() once the user is signed in. It clears the failures that could
 * have locked this origin. If only a password was `proved`, the failures that were wrong codes stay
 * counted. */
void up_try_succeed(const up_try *attempt, up_try_kind proved);

/* Clears the failures after a sign-in that was completed outside an up_try. It also resets the rate
 * limits on sending codes to the user. */
up_error up_lockout_note_sign_in(const up_lockout *lockout);

/* Clears all of the user's counts, as admin-unlock-user does. */
up_error up_lockout_clear(const char *sub);
