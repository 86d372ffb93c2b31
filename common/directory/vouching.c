#include "common/directory/vouching.h"

#include <stdlib.h>

#include "common/base/clock.h"
#include "common/directory/follow.h"
#include "common/directory/verifiers.h"

/* With offline_days = 0, a sign-in must still carry its own account check, and a sync the next. */
#define SHORTEST_TERM UP_HOUR

#define LISTED_AT "listed * ifnull((SELECT began FROM syncs WHERE pool = followed_users.pool), 0)"

up_cause up_vouch_for(up_directory *directory, const char *sub)
{
    return up_db_run(directory->db, UP_SQL("UPDATE followed_users SET vouched = ?2 WHERE sub = ?1",
                                           up_sql_text(sub), up_sql_integer(up_now())));
}

up_cause up_vouch_withdraw(up_directory *directory, const char *sub)
{
    up_cause cause = up_db_run(
        directory->db, UP_SQL("UPDATE followed_users SET vouched = 0, listed = 0 WHERE sub = ?1",
                              up_sql_text(sub)));
    if (cause == UP_OK)
        cause = up_mark(directory, UP_MARK_USER, sub);
    return cause == UP_OK ? up_verifier_drop(directory, sub) : cause;
}

up_cause up_vouch_set_listed(up_directory *directory, const char *sub, bool listed)
{
    return up_db_run(directory->db,
                     UP_SQL("UPDATE followed_users SET vouched = max(vouched, " LISTED_AT "),"
                            " listed = ?2 WHERE sub = ?1 AND listed != ?2",
                            up_sql_text(sub), up_sql_integer(listed)));
}

up_cause up_vouch_for_listed(up_directory *directory, int64_t time)
{
    return up_db_run(directory->db, UP_SQL("INSERT INTO syncs (pool, began) VALUES (?1, ?2)"
                                           " ON CONFLICT (pool) DO UPDATE SET began = ?2",
                                           up_sql_text(directory->pool), up_sql_integer(time)));
}

int64_t up_vouch_term(const up_settings *settings)
{
    return settings->offline_days > 0 ? settings->offline_days * UP_DAY : SHORTEST_TERM;
}

/* Either way, so that a clock which was once far ahead vouches for no one for long. */
static bool is_within(int64_t time, int64_t term)
{
    return time != 0 && llabs(up_now() - time) < term;
}

up_cause up_vouch_check(up_directory *directory, const up_account *account)
{
    if (!directory->is_remote)
        return UP_OK;
    UP_AUTO(json_t) *times = NULL;
    up_cause cause = up_db_row(directory->db,
                               UP_SQL("SELECT vouched, " LISTED_AT " AS listed_at"
                                      " FROM followed_users WHERE sub = ?1",
                                      up_sql_text(account->sub)),
                               &times);
    int64_t term = up_vouch_term(directory->settings);
    if (cause != UP_OK || is_within(up_json_integer(times, "vouched"), term) ||
        is_within(up_json_integer(times, "listed_at"), term))
        return cause;
    return up_fail(UP_NOT_AUTHORIZED, "The user pool has not confirmed this account lately. Log in "
                                      "with your password, or ask an administrator.");
}
