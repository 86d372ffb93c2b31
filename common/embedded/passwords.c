#include "common/embedded/passwords.h"

#include "common/base/clock.h"
#include "common/embedded/aliases.h"
#include "common/rules/password.h"
#include "common/rules/password_hash.h"

enum { DEFAULT_TEMPORARY_DAYS = 7 };

up_error up_embedded_check_policy(const up_pool *pool, const char *password)
{
    const up_password_policy policy = {
        .minimum_length = pool->settings->minimum_length,
        .require_uppercase = pool->settings->require_uppercase,
        .require_lowercase = pool->settings->require_lowercase,
        .require_numbers = pool->settings->require_numbers,
        .require_symbols = pool->settings->require_symbols,
    };
    return up_password_check(&policy, password);
}

up_error up_embedded_hash(const up_pool *pool, const char *secret, up_text **ret_hash)
{
    return up_password_hash(secret, pool->settings->hash_memory_mib, pool->settings->hash_passes,
                            ret_hash);
}

int64_t up_embedded_temporary_days(const up_pool *pool)
{
    int64_t days = pool->settings->temporary_password_validity_days;
    return days > 0 ? days : DEFAULT_TEMPORARY_DAYS;
}

up_error up_embedded_refuse_reuse(const char *hash, const char *password, const char *reason)
{
    if (!hash)
        return UP_OK;
    up_error error = up_password_verify(hash, password);
    if (error == UP_OK)
        return up_fail(UP_PASSWORD_REUSED, "Password has previously been used: %s", reason);
    return up_error_is(error, UP_WRONG_PASSWORD) ? UP_OK : error;
}

/* password_history_size includes the current password, which is not in the history table. */
static int64_t earlier_passwords_kept(const up_pool *pool)
{
    int64_t size = pool->settings->password_history_size;
    return size > 0 ? size - 1 : 0;
}

up_error up_user_check_history(up_pool *pool, const up_user *user, const char *password)
{
    if (pool->settings->password_history_size == 0)
        return UP_OK;

    UP_AUTO(json_t) *rows = NULL;
    up_error error = up_db_rows(pool->db,
                                UP_SQL("SELECT hash FROM pool_password_history WHERE username = ?1"
                                       " ORDER BY serial DESC LIMIT ?2",
                                       up_sql_text(user->username),
                                       up_sql_integer(earlier_passwords_kept(pool))),
                                &rows);
    if (error == UP_OK)
        error = up_embedded_refuse_reuse(user->password_hash, password, "it is the current one");
    for (size_t i = 0; error == UP_OK && i < json_array_size(rows); i++)
        error = up_embedded_refuse_reuse(up_json_text(json_array_get(rows, i), "hash"), password,
                                         "it is one of the most recent");
    return error;
}

static up_error retire_password(up_pool *pool, const up_user *user)
{
    up_error error = up_db_run(
        pool->db,
        UP_SQL("INSERT INTO pool_password_history VALUES (?1, ?2, ?3)", up_sql_text(user->username),
               up_sql_integer(user->password_serial), up_sql_text(user->password_hash)));
    if (error != UP_OK)
        return error;
    return up_db_run(
        pool->db, UP_SQL("DELETE FROM pool_password_history WHERE username = ?1 AND serial <= ?2",
                         up_sql_text(user->username),
                         up_sql_integer(user->password_serial - earlier_passwords_kept(pool))));
}

up_error up_user_save_password(up_pool *pool, up_user *user, const char *hash,
                               up_password_kind kind)
{
    up_error error = user->password_hash ? retire_password(pool, user) : UP_OK;
    if (error != UP_OK)
        return error;

    user->password_hash = hash;
    user->password_serial++;
    if (kind == UP_PASSWORD_PERMANENT) {
        user->status = UP_STATUS_CONFIRMED;
        user->password_expires = 0;
    } else {
        user->status = UP_STATUS_FORCE_CHANGE;
        user->password_expires = up_now() + up_embedded_temporary_days(pool) * UP_DAY;
        user->temporary_hash = hash;
        user->owes_factor = true;
    }
    return up_user_save(pool, user);
}

up_error up_user_set_password_as_admin(up_pool *pool, const char *name, const char *password,
                                       up_password_kind kind)
{
    UP_AUTO(up_user) *seen = NULL;
    UP_AUTO(up_text) *hash = NULL;
    up_error error = up_user_resolve_name(pool, name, &seen);
    if (error == UP_OK)
        error = up_embedded_check_policy(pool, password);
    if (error == UP_OK)
        error = up_user_check_history(pool, seen, password);
    if (error == UP_OK)
        error = up_embedded_hash(pool, password, &hash);
    if (error != UP_OK)
        return error;

    UP_AUTO(up_user) *user = NULL;
    UP_AUTO(up_transaction) change = { 0 };
    error = up_user_lock(pool, seen->sub, &change, &user);
    if (error == UP_OK && user->password_serial != seen->password_serial)
        error = up_user_check_history(pool, user, password);
    if (error != UP_OK)
        return error;
    /* This replaces any password that was set through a message. */
    user->owes_factor = false;
    error = up_user_save_password(pool, user, hash, kind);
    return error == UP_OK ? up_db_commit(&change) : error;
}
