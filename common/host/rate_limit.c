#include "common/host/rate_limit.h"

#include <inttypes.h>

#include "common/base/clock.h"
#include "common/base/paths.h"
#include "common/host/tally.h"

/* A rate limit is stored as an up_tally: `failures` is the number of uses so far, `failed_at` is
 * the start of the period, and `tried_at` is the time of the last use. */

static up_error read_used(const char *key, up_tally *ret_used)
{
    const up_tally_name name = up_tally_named("%s", key);
    return up_tally_read(&name, 0, ret_used);
}

static up_error write_used(const char *key, const up_tally *used)
{
    const up_tally_name name = up_tally_named("%s", key);
    return up_tally_write(&name, used, UP_UNTIL_REBOOT)
               ? UP_OK
               : up_fail_errno("cannot count in %s", UP_LOCKOUT_DIR);
}

static up_error check(const char *key, const up_rate_limit *limit, up_tally *ret_used)
{
    up_error error = read_used(key, ret_used);
    if (error != UP_OK)
        return error;
    int64_t now = up_now();
    int64_t free_at = ret_used->failures >= limit->count ? ret_used->failed_at + limit->period : 0;
    if (free_at < ret_used->tried_at + limit->gap)
        free_at = ret_used->tried_at + limit->gap;
    if (now < free_at)
        return up_fail(UP_LIMIT_EXCEEDED, "Attempt limit exceeded. Try again in %" PRId64 " s.",
                       (free_at - now + UP_SECOND - 1) / UP_SECOND);
    return UP_OK;
}

up_error up_rate_limit_check(const char *key, const up_rate_limit *limit)
{
    return check(key, limit, &(up_tally){ 0 });
}

up_error up_rate_limit_take(const char *key, const up_rate_limit *limit)
{
    UP_AUTO(up_fd) lock = -1;
    up_tally used = { 0 };
    up_error error = up_tally_lock(key, &lock);
    if (error == UP_OK)
        error = check(key, limit, &used);
    if (error != UP_OK)
        return error;

    int64_t now = up_now();
    bool new_period = now - used.failed_at >= limit->period;
    return write_used(key, &(up_tally){ new_period ? 1 : used.failures + 1,
                                        new_period ? now : used.failed_at, now, 0 });
}

static up_error refund(const char *key, const up_rate_limit *limit)
{
    (void)limit;
    UP_AUTO(up_fd) lock = -1;
    up_tally used = { 0 };
    up_error error = up_tally_lock(key, &lock);
    if (error == UP_OK)
        error = read_used(key, &used);
    if (error != UP_OK || used.failures == 0)
        return error;
    return write_used(key, &(up_tally){ used.failures - 1, used.failed_at, 0, 0 });
}

up_error up_rate_limit_reset(const char *key)
{
    UP_AUTO(up_fd) lock = -1;
    up_error error = up_tally_lock(key, &lock);
    return error == UP_OK ? write_used(key, &(up_tally){ 0 }) : error;
}

static up_error reset(const char *key, const up_rate_limit *limit)
{
    (void)limit;
    return up_rate_limit_reset(key);
}

typedef up_error limit_step(const char *key, const up_rate_limit *limit);

static up_error each_code_limit(limit_step *step, const char *sub, up_code_asker asker, int64_t gap)
{
    const up_rate_limit limits[] = { { .count = 5, .period = UP_HOUR, .gap = gap },
                                     { .count = 10, .period = UP_DAY } };
    up_error error = UP_OK;
    for (size_t i = 0; error == UP_OK && i < UP_COUNT(limits); i++) {
        UP_AUTO(up_text) *key = up_text_format("codes %d.%zu for %s", asker, i, sub);
        error = step(key, &limits[i]);
    }
    return error;
}

up_error up_code_limit_check(const char *sub, up_code_asker asker)
{
    return each_code_limit(up_rate_limit_check, sub, asker, 0);
}

up_error up_code_limit_take(const char *sub, up_code_asker asker, int64_t gap)
{
    return each_code_limit(up_rate_limit_take, sub, asker, gap);
}

up_error up_code_limit_refund(const char *sub, up_code_asker asker)
{
    return each_code_limit(refund, sub, asker, 0);
}

up_error up_code_limits_reset(const char *sub)
{
    up_error error = UP_OK;
    for (up_code_asker asker = 0; error == UP_OK && asker < UP_CODE_ASKERS; asker++)
        error = each_code_limit(reset, sub, asker, 0);
    return error;
}
