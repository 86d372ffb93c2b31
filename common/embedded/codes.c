#include "common/embedded/codes.h"

#include <string.h>

#include <sodium.h>

#include "common/base/clock.h"
#include "common/embedded/passwords.h"
#include "common/rules/password_hash.h"

enum { CODE_VALUES = 1000000, TRIES = 5 };

void up_code_release(up_code *code)
{
    up_text_release(&code->digits);
    up_text_release(&code->hash);
}

up_error up_code_make(const up_pool *pool, up_code *ret_code)
{
    UP_AUTO(up_text) *digits = up_text_format("%06u", randombytes_uniform(CODE_VALUES));
    up_error error = up_embedded_hash(pool, digits, &ret_code->hash);
    if (error == UP_OK)
        ret_code->digits = UP_TAKE(digits);
    return error;
}

up_error up_code_store(up_pool *pool, const up_user *user, const char *purpose, const up_code *code,
                       const char *subject, int64_t lifetime)
{
    return up_db_run(pool->db,
                     UP_SQL("REPLACE INTO pool_codes (username, purpose, hash, subject, expires,"
                            "  tries_left) VALUES (?1, ?2, ?3, ?4, ?5, ?6)",
                            up_sql_text(user->username), up_sql_text(purpose),
                            up_sql_text(code->hash), up_sql_text(subject),
                            up_sql_integer(up_now() + lifetime), up_sql_integer(TRIES)));
}

up_error up_code_cancel(up_pool *pool, const up_user *user, const char *purpose)
{
    return up_db_run(pool->db, UP_SQL("DELETE FROM pool_codes WHERE username = ?1 AND purpose = ?2",
                                      up_sql_text(user->username), up_sql_text(purpose)));
}

/* Loads the code that is still valid. If `hash` is given, it must be the code with that hash. */
static up_error load_live(up_pool *pool, const up_user *user, const char *purpose, const char *hash,
                          json_t **ret_row)
{
    UP_AUTO(json_t) *row = NULL;
    up_error error =
        up_db_row(pool->db,
                  UP_SQL("SELECT hash, subject, tries_left FROM pool_codes JOIN pool_users"
                         " USING (username) WHERE sub = ?1 AND purpose = ?2 AND expires > ?3"
                         "  AND hash = coalesce(?4, hash)",
                         up_sql_text(user->sub), up_sql_text(purpose), up_sql_integer(up_now()),
                         up_sql_text(hash)),
                  &row);
    if (error != UP_OK)
        return error;
    if (!row)
        return up_fail(UP_EXPIRED_CODE, "Invalid code provided, please request a code again.");
    if (up_json_integer(row, "tries_left") <= 0)
        return up_fail(UP_LIMIT_EXCEEDED, "Attempt limit exceeded, please request a code again.");
    *ret_row = UP_TAKE(row);
    return UP_OK;
}

bool up_code_is_live(up_pool *pool, const up_user *user, const char *purpose, const char *subject)
{
    UP_AUTO(json_t) *row = NULL;
    return load_live(pool, user, purpose, NULL, &row) == UP_OK &&
           up_text_is(up_json_text(row, "subject"), subject);
}

static up_error count_wrong_try(up_pool *pool, const up_user *user, const char *purpose,
                                up_transaction *change)
{
    /* The result is UP_WRONG_CODE even if the count cannot be saved, so that the lock-out counts
     * the try. */
    if (up_db_run(pool->db, UP_SQL("UPDATE pool_codes SET tries_left = tries_left - 1"
                                   " WHERE username = ?1 AND purpose = ?2",
                                   up_sql_text(user->username), up_sql_text(purpose))) == UP_OK)
        (void)up_db_commit(change);
    return up_fail(UP_WRONG_CODE, "Invalid verification code provided, please try again.");
}

up_error up_code_redeem(up_pool *pool, const up_user *user, const char *purpose, const char *typed,
                        up_transaction *ret_change, up_text **ret_subject)
{
    UP_AUTO(json_t) *seen = NULL;
    up_error error = load_live(pool, user, purpose, NULL, &seen);
    if (error != UP_OK)
        return error;
    UP_AUTO(up_text) *digits = up_text_trimmed(typed, strlen(typed));
    up_error verdict = up_password_verify(up_json_text(seen, "hash"), digits);
    if (verdict != UP_OK && !up_error_is(verdict, UP_WRONG_PASSWORD))
        return verdict;

    /* The result is applied only under the lock, so that parallel guesses get no extra tries. */
    UP_AUTO(json_t) *row = NULL;
    UP_AUTO(up_transaction) change = { 0 };
    error = up_db_begin(pool->db, &change);
    if (error == UP_OK)
        error = load_live(pool, user, purpose, up_json_text(seen, "hash"), &row);
    if (error == UP_OK)
        error = verdict == UP_OK ? up_code_cancel(pool, user, purpose)
                                 : count_wrong_try(pool, user, purpose, &change);
    if (error != UP_OK)
        return error;
    ret_change->db = UP_TAKE(change.db);
    *ret_subject = up_text_copy(up_json_text(row, "subject"));
    return UP_OK;
}
