#include "common/host/lockout.h"

#include <inttypes.h>
#include <string.h>

#include <sodium.h>

#include "common/base/file.h"
#include "common/base/paths.h"

/* A tally is the target of a symbolic link under /run. Writing one is atomic, needs no block of any
 * disk, and is beyond the reach of a file size limit that the caller has set. */

#define LONGEST_LOCK (15 * UP_MINUTE)
#define FORGET_AFTER (15 * UP_MINUTE)
#define TURN_WAIT (30 * UP_SECOND)

enum { FIRST_LOCKING_FAILURE = 5, DECOY_KEYS = 4096 };

typedef union {
    unsigned char bytes[16];
    uint32_t number;
} digest;

static digest digest_of(const char *text)
{
    digest result;
    crypto_generichash(result.bytes, sizeof result.bytes, (const unsigned char *)text, strlen(text),
                       NULL, 0);
    return result;
}

up_text *up_decoy_key(const char *name)
{
    return up_text_format("no account %" PRIu32, digest_of(name).number % DECOY_KEYS);
}

int64_t up_tally_locked_until(const up_tally *tally)
{
    int64_t doublings = tally->failures - FIRST_LOCKING_FAILURE;
    if (doublings < 0)
        return 0;
    int64_t length = doublings < 16 ? UP_SECOND << doublings : LONGEST_LOCK;
    return tally->failed_at + (length < LONGEST_LOCK ? length : LONGEST_LOCK);
}

static up_tally read_link(const char *path, int64_t now)
{
    char text[96] = "";
    if (readlink(path, text, sizeof text - 1) < 0 && errno == ENOENT)
        return (up_tally){ 0 };

    up_tally tally;
    char *rest = text;
    if (!up_text_to_number(strsep(&rest, " "), 0, INT32_MAX, &tally.failures) ||
        !up_text_to_number(strsep(&rest, " "), 0, INT64_MAX, &tally.failed_at) ||
        !up_text_to_number(strsep(&rest, " "), 0, INT64_MAX, &tally.tried_at) ||
        !up_text_to_number(strsep(&rest, " "), 0, tally.failures, &tally.wrong_codes))
        return (up_tally){ FIRST_LOCKING_FAILURE, now, now, 0 };

    /* A clock that was set back must not stretch a lock. */
    if (tally.failed_at > now)
        tally.failed_at = now;
    if (tally.tried_at > now)
        tally.tried_at = now;
    return tally;
}

static up_tally read_tally(const char *path, int64_t now)
{
    up_tally tally = read_link(path, now);
    return now - tally.tried_at >= FORGET_AFTER ? (up_tally){ 0 } : tally;
}

static bool write_tally(const char *path, const up_tally *tally)
{
    if (tally->failures == 0)
        return unlink(path) == 0 || errno == ENOENT;
    UP_AUTO(up_text) *draft = up_text_format("%s.new", path);
    UP_AUTO(up_text) *text =
        up_text_format("%" PRId64 " %" PRId64 " %" PRId64 " %" PRId64, tally->failures,
                       tally->failed_at, tally->tried_at, tally->wrong_codes);
    (void)unlink(draft);
    return symlink(text, draft) == 0 && rename(draft, path) == 0;
}

static up_text *path_of(const char *key)
{
    digest hash = digest_of(key);
    char name[2 * sizeof hash.bytes + 1];
    sodium_bin2hex(name, sizeof name, hash.bytes, sizeof hash.bytes);
    return up_text_format(UP_LOCKOUT_DIR "/%s", name);
}

int64_t up_lockout_until(const char *key)
{
    UP_AUTO(up_text) *path = path_of(key);
    up_tally tally = read_tally(path, up_now());
    return up_tally_locked_until(&tally);
}

static up_cause wait_for_turn(const char *key, up_try *attempt)
{
    attempt->path = path_of(key);
    up_cause cause = up_file_make_folder(UP_RUN_DIR, 0755);
    if (cause == UP_OK)
        cause = up_file_make_folder(UP_LOCKOUT_DIR, 0700);
    if (cause == UP_OK)
        cause = up_file_lock(UP_LOCKOUT_DIR "/turns", digest_of(key).number,
                             up_deadline_in(TURN_WAIT), &attempt->lock);
    return cause;
}

up_cause up_try_begin(const char *key, up_try_kind kind, up_try *ret_attempt)
{
    up_cause cause = wait_for_turn(key, ret_attempt);
    if (cause != UP_OK)
        return cause;

    int64_t now = up_now();
    up_tally tally = read_tally(ret_attempt->path, now);
    int64_t locked_for = up_tally_locked_until(&tally) - now;
    tally.tried_at = now;
    ret_attempt->before = tally;
    if (locked_for <= 0) {
        tally.failures++;
        tally.wrong_codes += kind == UP_TRY_CODE;
        tally.failed_at = now;
    }
    if (!write_tally(ret_attempt->path, &tally))
        return up_fail_errno("cannot count the try in %s", UP_LOCKOUT_DIR);
    if (locked_for > 0)
        return up_fail(UP_LOCKED_OUT, "Password attempts exceeded. Try again in %" PRId64 " s.",
                       (locked_for + UP_SECOND - 1) / UP_SECOND);
    return UP_OK;
}

/* Should these fail, the try stays counted, which errs on the safe side. */

void up_try_take_back(const up_try *attempt)
{
    (void)write_tally(attempt->path, &attempt->before);
}

void up_try_succeed(const up_try *attempt, up_try_kind proved)
{
    up_tally left = attempt->before;
    left.failures = proved == UP_TRY_CODE ? 0 : left.wrong_codes;
    (void)write_tally(attempt->path, &left);
}

up_cause up_tally_forget(const char *key)
{
    UP_AUTO(up_try) turn = UP_TRY_NONE;
    up_cause cause = wait_for_turn(key, &turn);
    if (cause == UP_OK && !write_tally(turn.path, &(up_tally){ 0 }))
        return up_fail_errno("cannot clear the count in %s", UP_LOCKOUT_DIR);
    return cause;
}

static const up_ration code_rations[] = { { .count = 5, .period = UP_HOUR },
                                          { .count = 10, .period = UP_DAY } };

static up_text *code_ration_key(const char *sub, up_code_asker asker, size_t index)
{
    return up_text_format("codes %d.%zu for %s", asker, index, sub);
}

typedef up_cause ration_step(const char *key, const up_ration *ration);

static up_cause each_code_ration(ration_step *step, const char *sub, up_code_asker asker,
                                 int64_t gap)
{
    up_cause cause = UP_OK;
    for (size_t i = 0; cause == UP_OK && i < UP_COUNT(code_rations); i++) {
        UP_AUTO(up_text) *key = code_ration_key(sub, asker, i);
        cause = step(
            key, &(up_ration){ code_rations[i].count, code_rations[i].period, i == 0 ? gap : 0 });
    }
    return cause;
}

up_cause up_code_ration_check(const char *sub, up_code_asker asker)
{
    return each_code_ration(up_ration_check, sub, asker, 0);
}

up_cause up_code_ration_take(const char *sub, up_code_asker asker, int64_t gap)
{
    return each_code_ration(up_ration_take, sub, asker, gap);
}

up_cause up_lockout_clear(const char *key)
{
    up_cause cause = up_tally_forget(key);
    for (up_code_asker asker = 0; asker < UP_CODE_ASKERS; asker++)
        for (size_t i = 0; cause == UP_OK && i < UP_COUNT(code_rations); i++) {
            UP_AUTO(up_text) *ration = code_ration_key(key, asker, i);
            cause = up_tally_forget(ration);
        }
    return cause;
}

/* Here a tally is the count so far, the start of the period, and the latest time. */
up_cause up_ration_check(const char *key, const up_ration *ration)
{
    UP_AUTO(up_text) *path = path_of(key);
    int64_t now = up_now();
    up_tally used = read_link(path, now);
    int64_t free_at = used.failures >= ration->count ? used.failed_at + ration->period : 0;
    if (free_at < used.tried_at + ration->gap)
        free_at = used.tried_at + ration->gap;
    if (now < free_at)
        return up_fail(UP_LIMIT_EXCEEDED, "Attempt limit exceeded. Try again in %" PRId64 " s.",
                       (free_at - now + UP_SECOND - 1) / UP_SECOND);
    return UP_OK;
}

up_cause up_ration_take(const char *key, const up_ration *ration)
{
    UP_AUTO(up_try) turn = UP_TRY_NONE;
    up_cause cause = wait_for_turn(key, &turn);
    if (cause == UP_OK)
        cause = up_ration_check(key, ration);
    if (cause != UP_OK)
        return cause;

    int64_t now = up_now();
    up_tally used = read_link(turn.path, now);
    bool new_period = now - used.failed_at >= ration->period;
    const up_tally next = { new_period ? 1 : used.failures + 1, new_period ? now : used.failed_at,
                            now, 0 };
    return write_tally(turn.path, &next) ? UP_OK
                                         : up_fail_errno("cannot count in %s", UP_LOCKOUT_DIR);
}

void up_try_release(up_try *attempt)
{
    up_fd_release(&attempt->lock);
    up_text_release(&attempt->path);
}
