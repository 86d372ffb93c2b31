#include "common/host/lockout.h"

#include <inttypes.h>

#include "common/base/clock.h"
#include "common/base/paths.h"

#define LONGEST_DOUBLED_LOCK (15 * UP_MINUTE)

/* Cognito has a lock-out of its own, which ignores origins and so would also lock the user out of
 * sudo. Its lock lasts only a few seconds at the seventh wrong password, and its count expires
 * after 15 minutes without an attempt. So the host locks UP_FROM_OUTSIDE at that point, until
 * Cognito's count has expired. */
#define POOL_COUNT_LAPSE (16 * UP_MINUTE)
enum { MOST_OUTSIDE_GUESSES_AT_POOL = 7 };

enum { DECOY_KEYS = 4096, MOST_DOUBLINGS = 16 };

up_text *up_decoy_key(const char *name)
{
    return up_text_format("no account %" PRIu32, up_tally_key_number(name) % DECOY_KEYS);
}

static up_tally_name failures_name(const up_lockout *lockout)
{
    if (lockout->origin == UP_FROM_OUTSIDE)
        return up_tally_named("%s", lockout->key);
    return up_tally_named("failures %d of %s", lockout->origin, lockout->key);
}

/* Wrong second-factor codes are not counted by origin, since only someone who has passed the first
 * factor can enter one. */
static up_tally_name codes_name(const up_lockout *lockout, up_try_kind kind)
{
    if (kind == UP_TRY_CODE)
        return up_tally_named("wrong second codes of %s", lockout->key);
    return up_tally_named("wrong first codes %d of %s", lockout->origin, lockout->key);
}

/* The length of the lock that these failures cause, or 0. It doubles with each further failure. */
static int64_t lock_length(const up_lockout *lockout, const up_tally *tally)
{
    int64_t doublings = tally->failures - lockout->settings->lockout_failures;
    int64_t first = lockout->settings->lockout_seconds * UP_SECOND;
    if (doublings < 0)
        return 0;
    if (first == 0)
        return UP_UNTIL_UNLOCKED;
    int64_t longest = first > LONGEST_DOUBLED_LOCK ? first : LONGEST_DOUBLED_LOCK;
    int64_t length = doublings < MOST_DOUBLINGS ? first << doublings : longest;
    return length < longest ? length : longest;
}

int64_t up_lockout_end(const up_lockout *lockout, const up_tally *tally)
{
    int64_t length = lock_length(lockout, tally);
    if (lockout->pool_locks_too && lockout->origin == UP_FROM_OUTSIDE &&
        length < POOL_COUNT_LAPSE &&
        tally->failures - tally->wrong_codes >= MOST_OUTSIDE_GUESSES_AT_POOL)
        length = POOL_COUNT_LAPSE;
    return length == 0 || length == UP_UNTIL_UNLOCKED ? length : tally->failed_at + length;
}

/* Reads one origin's count. It reads as zero once the lock is over and no attempt has been made for
 * lockout_window_seconds. */
static up_error read_failures(const up_lockout *lockout, up_tally *ret_tally)
{
    const up_settings *settings = lockout->settings;
    const up_tally_name name = failures_name(lockout);
    up_error error = up_tally_read(&name, settings->lockout_failures, ret_tally);
    int64_t now = up_now();
    if (error == UP_OK && now >= up_lockout_end(lockout, ret_tally) &&
        now - ret_tally->tried_at >= settings->lockout_window_seconds * UP_SECOND)
        *ret_tally = (up_tally){ 0 };
    return error;
}

/* The count behind a long lock is written to disk, so that a reboot does not end the lock early. */
static bool write_failures(const up_lockout *lockout, const up_tally *tally)
{
    const up_tally_name name = failures_name(lockout);
    bool lasts = !lockout->is_decoy && lock_length(lockout, tally) > LONGEST_DOUBLED_LOCK;
    return up_tally_write(&name, tally, lasts ? UP_LASTING : UP_UNTIL_REBOOT);
}

static bool write_codes(const up_try *attempt, const up_tally *tally)
{
    if (attempt->kind == UP_TRY_PASSWORD)
        return true;
    const up_tally_name name = codes_name(&attempt->lockout, attempt->kind);
    return up_tally_write(&name, tally, attempt->lockout.is_decoy ? UP_UNTIL_REBOOT : UP_LASTING);
}

up_error up_lockout_until(const up_lockout *lockout, int64_t *ret_end)
{
    up_error error = UP_OK;
    *ret_end = 0;
    for (up_lockout each = *lockout; error == UP_OK && each.origin < UP_ORIGINS; each.origin++) {
        up_tally tally = { 0 };
        error = read_failures(&each, &tally);
        if (*ret_end < up_lockout_end(&each, &tally))
            *ret_end = up_lockout_end(&each, &tally);
    }
    return error;
}

up_error up_lockout_wrong_codes(const up_lockout *lockout, up_try_kind kind, up_tally *ret_tally)
{
    const up_tally_name name = codes_name(lockout, kind);
    return up_tally_read(&name, UP_MOST_WRONG_CODES, ret_tally);
}

bool up_error_is_fault(up_error error)
{
    switch (up_error_cause(error)) {
    case UP_INTERNAL:
    case UP_BAD_SETTINGS:
    case UP_UNREACHABLE:
    case UP_DELIVERY_FAILED:
    case UP_RESOURCE_NOT_FOUND:
    case UP_TRIGGER_REFUSED:
    case UP_TRIGGER_BAD_REPLY:
    case UP_TRIGGER_BROKEN:
    case UP_TOO_MANY_REQUESTS:
    case UP_SERVICE_ERROR:
        return true;
    default:
        return false;
    }
}

static up_error refuse_for(int64_t end, int64_t now)
{
    if (end == UP_UNTIL_UNLOCKED)
        return up_fail(UP_LOCKED_OUT, "Password attempts exceeded. The account is locked until an "
                                      "administrator unlocks it.");
    return up_fail(UP_LOCKED_OUT, "Password attempts exceeded. Try again in %" PRId64 " s.",
                   (end - now + UP_SECOND - 1) / UP_SECOND);
}

static up_error check_codes_left(const up_try *attempt, int64_t wrong)
{
    if (attempt->kind == UP_TRY_PASSWORD || wrong < UP_MOST_WRONG_CODES)
        return UP_OK;
    return up_fail(UP_LOCKED_OUT,
                   "After %d wrong codes in a row, %s locked until an administrator runs: userpool "
                   "admin-unlock-user",
                   UP_MOST_WRONG_CODES,
                   attempt->kind == UP_TRY_CODE ? "the second factor is"
                                                : "reset and sign-in codes are");
}

up_error up_try_check_codes_left(const up_try *attempt)
{
    return check_codes_left(attempt, attempt->codes_before.failures + 1);
}

static up_error count(const up_try *attempt, int64_t now)
{
    const up_tally *before = &attempt->before;
    const up_tally failures = { before->failures + 1, now, now,
                                before->wrong_codes + (attempt->kind != UP_TRY_PASSWORD) };
    const up_tally codes = { attempt->codes_before.failures + 1, now, now, 0 };
    if (write_failures(&attempt->lockout, &failures) && write_codes(attempt, &codes))
        return UP_OK;
    up_error error = up_fail_errno("cannot count the try in %s", UP_LOCKOUT_DIR);
    up_try_take_back(attempt);
    return error;
}

up_error up_try_begin(const up_lockout *lockout, up_try_kind kind, up_try *ret_attempt)
{
    ret_attempt->lockout = *lockout;
    ret_attempt->kind = kind;
    int64_t end = 0;
    up_error error = up_tally_lock(lockout->key, &ret_attempt->lock);
    if (error == UP_OK && kind != UP_TRY_PASSWORD)
        error = up_lockout_wrong_codes(lockout, kind, &ret_attempt->codes_before);
    if (error == UP_OK)
        error = check_codes_left(ret_attempt, ret_attempt->codes_before.failures);
    if (error == UP_OK)
        error = read_failures(lockout, &ret_attempt->before);
    if (error == UP_OK)
        error = up_lockout_until(lockout, &end);
    if (error != UP_OK)
        return error;

    int64_t now = up_now();
    ret_attempt->before.tried_at = now;
    if (now >= end)
        return count(ret_attempt, now);
    /* An attempt during a lock is not counted as a failure, but it does keep the count from
     * expiring. */
    (void)write_failures(lockout, &ret_attempt->before);
    return refuse_for(end, now);
}

/* If these writes fail, the attempt stays counted as a failure, which is the safe outcome. */

void up_try_take_back(const up_try *attempt)
{
    (void)write_failures(&attempt->lockout, &attempt->before);
    (void)write_codes(attempt, &attempt->codes_before);
}

void up_try_accept_code(const up_try *attempt)
{
    (void)write_codes(attempt, &(up_tally){ 0 });
}

static void clear_failures(const up_lockout *lockout, up_try_kind proved)
{
    for (up_lockout each = *lockout; each.origin < UP_ORIGINS; each.origin++) {
        up_tally left = { 0 };
        /* If a lock began while this login was waiting at a prompt, the login does not end it. */
        if (read_failures(&each, &left) != UP_OK || up_now() < up_lockout_end(&each, &left))
            continue;
        left.failures = left.wrong_codes = proved == UP_TRY_PASSWORD ? left.wrong_codes : 0;
        (void)write_failures(&each, &left);
    }
}

void up_try_succeed(const up_try *attempt, up_try_kind proved)
{
    clear_failures(&attempt->lockout, proved);
}

up_error up_lockout_note_sign_in(const up_lockout *lockout)
{
    UP_AUTO(up_fd) lock = -1;
    up_error error = up_tally_lock(lockout->key, &lock);
    if (error != UP_OK)
        return error;
    clear_failures(lockout, UP_TRY_CODE);
    return up_code_limits_reset(lockout->key);
}

up_error up_lockout_clear(const char *sub)
{
    UP_AUTO(up_fd) lock = -1;
    up_error error = up_tally_lock(sub, &lock);
    if (error == UP_OK)
        error = up_code_limits_reset(sub);
    if (error != UP_OK)
        return error;

    /* If one count cannot be cleared, the others are still cleared. */
    for (up_lockout each = { .key = sub }; each.origin < UP_ORIGINS; each.origin++) {
        const up_tally_name names[] = { failures_name(&each), codes_name(&each, UP_TRY_CODE),
                                        codes_name(&each, UP_TRY_FIRST_CODE) };
        for (size_t i = 0; i < UP_COUNT(names); i++) {
            up_error failure = up_tally_clear(&names[i]);
            if (failure != UP_OK)
                error = failure;
        }
    }
    return error;
}

void up_try_release(up_try *attempt)
{
    up_fd_release(&attempt->lock);
}
