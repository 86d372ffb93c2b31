#include "common/directory/freshness.h"

#include <syslog.h>

#include "common/base/clock.h"
#include "common/directory/allocation.h"
#include "common/directory/replica.h"
#include "common/directory/verifiers.h"

/* With offline_days = 0, a confirmation must still last until the next sync. */
#define SHORTEST_TERM UP_HOUR

/* Enough for a hardware clock that is kept in local time. */
#define LONGEST_STEP_BACK UP_DAY

#define LISTED_AT "listed * ifnull((SELECT began FROM syncs WHERE pool = followed_users.pool), 0)"
#define CONFIRMED_AT "max(vouched, " LISTED_AT ")"

up_error up_freshness_confirm(up_directory *directory, const char *sub)
{
    return up_db_run(directory->db,
                     UP_SQL("UPDATE followed_users SET vouched = ?2, refused = 0 WHERE sub = ?1",
                            up_sql_text(sub), up_sql_integer(up_now())));
}

up_error up_freshness_set_listed(up_directory *directory, const char *sub, bool listed)
{
    return up_db_run(directory->db,
                     UP_SQL("UPDATE followed_users SET vouched = " CONFIRMED_AT ", listed = ?2,"
                            " refused = refused AND NOT ?2"
                            " WHERE sub = ?1 AND (listed != ?2 OR refused)",
                            up_sql_text(sub), up_sql_integer(listed)));
}

up_error up_freshness_confirm_listed(up_directory *directory, int64_t time)
{
    /* The sync skipped the users who were marked while it ran, so it does not confirm them. */
    up_error error = up_db_run(
        directory->db, UP_SQL("UPDATE followed_users SET vouched = " CONFIRMED_AT ", listed = 0"
                              " WHERE sub IN (SELECT subject FROM marks WHERE kind = ?1)",
                              up_sql_integer(UP_MARK_USER)));
    if (error != UP_OK)
        return error;
    return up_db_run(directory->db, UP_SQL("INSERT INTO syncs (pool, began) VALUES (?1, ?2)"
                                           " ON CONFLICT (pool) DO UPDATE SET began = ?2",
                                           up_sql_text(directory->pool), up_sql_integer(time)));
}

/* The mark keeps a sync that is already running from confirming the user again. */
static up_error mark_and_drop_verifier(up_directory *directory, const char *sub)
{
    up_error error = up_mark(directory, UP_MARK_USER, sub);
    return error == UP_OK ? up_verifier_drop(directory, sub) : error;
}

up_error up_freshness_invalidate(up_directory *directory, const char *sub)
{
    up_error error = up_db_run(
        directory->db, UP_SQL("UPDATE followed_users SET vouched = 0, listed = 0 WHERE sub = ?1",
                              up_sql_text(sub)));
    return error == UP_OK ? mark_and_drop_verifier(directory, sub) : error;
}

up_error up_freshness_set_refused(up_directory *directory, const char *sub, bool refused)
{
    up_error error =
        up_db_run(directory->db,
                  UP_SQL("UPDATE followed_users SET refused = ?2 WHERE sub = ?1 AND refused != ?2",
                         up_sql_text(sub), up_sql_integer(refused)));
    return error == UP_OK && refused ? mark_and_drop_verifier(directory, sub) : error;
}

int64_t up_freshness_max_age(const up_settings *settings)
{
    return settings->offline_days > 0 ? settings->offline_days * UP_DAY : SHORTEST_TERM;
}

/* A time far in the future was written by a clock that was ahead. Accepting it would extend the
 * term. */
bool up_freshness_is_recent(int64_t time, int64_t term)
{
    int64_t age = up_now() - time;
    return time != 0 && age < term && -age < term && -age < LONGEST_STEP_BACK;
}

typedef struct {
    bool refused;
    int64_t fetched_at; /* when a call about this user last confirmed the record */
    int64_t listed_at;  /* when a sync did */
} confirmation;

static up_error read_confirmation(up_row *row, void *context)
{
    *(confirmation *)context = (confirmation){ up_row_integer(row, 0) != 0, up_row_integer(row, 1),
                                               up_row_integer(row, 2) };
    return UP_OK;
}

static up_error check(up_directory *directory, const up_account *account, bool checks_refusal)
{
    if (!directory->is_remote)
        return UP_OK;
    confirmation last = { 0 };
    up_error error = up_db_each(directory->db,
                                UP_SQL("SELECT refused, vouched, " LISTED_AT
                                       " FROM followed_users WHERE sub = ?1",
                                       up_sql_text(account->sub)),
                                read_confirmation, &last);
    if (error != UP_OK)
        return error;

    int64_t term = up_freshness_max_age(directory->settings);
    if (!up_freshness_is_recent(last.fetched_at, term) &&
        !up_freshness_is_recent(last.listed_at, term))
        return up_fail(UP_NOT_AUTHORIZED,
                       "The user pool has not confirmed this account within offline_days, so this "
                       "host cannot tell whether it has expired or lost rights. An administrator "
                       "must get \"userpool sync\" to work.");
    if (checks_refusal && last.refused)
        return up_fail(UP_NOT_AUTHORIZED,
                       "The user pool has not confirmed this account since it called the user "
                       "disabled or unknown. Log in with your password, or ask an administrator.");
    return UP_OK;
}

up_error up_freshness_check_record(up_directory *directory, const up_account *account)
{
    return check(directory, account, false);
}

up_error up_freshness_check_account(up_directory *directory, const up_account *account)
{
    return check(directory, account, true);
}

/* The accounts of pool ?1, with uids from ?2 to ?3, that were last confirmed by the time ?4 and
 * still have keys, groups or a time of confirmation. */
#define LAPSED(column)                                                                   \
    "(SELECT " column " FROM accounts AS one CROSS JOIN followed_users USING (sub)"      \
    " WHERE +one.pool = ?1 AND uid BETWEEN ?2 AND ?3 AND " CONFIRMED_AT " <= ?4"         \
    " AND (vouched OR listed OR EXISTS (SELECT 1 FROM account_keys WHERE uid = one.uid)" \
    " OR EXISTS (SELECT 1 FROM account_members WHERE uid = one.uid)))"

/* followed_members stays, so denied groups still deny. Without its digest, the next record is
 * stored even if it has not changed, which brings the keys back. */
static up_error expire(up_directory *directory, const up_account *account)
{
    const up_sql_value pool = up_sql_text(directory->pool);
    const up_sql_value first = up_sql_integer(account ? account->uid : 0);
    const up_sql_value last = up_sql_integer(account ? account->uid : UINT32_MAX);
    const up_sql_value by = up_sql_integer(up_now() - up_freshness_max_age(directory->settings));
    int64_t any = 0;
    up_error error = up_db_integer(
        directory->db, UP_SQL("SELECT EXISTS " LAPSED("1"), pool, first, last, by), &any);
    if (error != UP_OK || !any)
        return error;

    const up_sql steps[] = {
        UP_SQL("UPDATE followed_users SET vouched = 0, listed = 0, digest = ''"
               " WHERE sub IN " LAPSED("sub"),
               pool, first, last, by),
        UP_SQL("DELETE FROM account_keys WHERE uid IN " LAPSED("uid"), pool, first, last, by),
        UP_SQL("DELETE FROM account_members WHERE uid IN " LAPSED("uid"), pool, first, last, by),
    };
    UP_AUTO(up_transaction) change = { 0 };
    error = up_db_begin(directory->db, &change);
    for (size_t i = 0; error == UP_OK && i < UP_COUNT(steps); i++)
        error = up_directory_change(directory, steps[i]);
    return error == UP_OK ? up_db_commit(&change) : error;
}

void up_freshness_expire(up_directory *directory, const up_account *account)
{
    up_error error = directory->is_remote ? expire(directory, account) : UP_OK;
    if (error != UP_OK)
        syslog(LOG_WARNING, "unconfirmed accounts keep their keys and groups: %s", error->message);
}
