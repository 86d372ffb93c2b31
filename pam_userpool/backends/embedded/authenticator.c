#include "pam_userpool/backends/embedded/authenticator.h"

#include "common/base/clock.h"
#include "common/embedded/factors.h"
#include "pam_userpool/backends/embedded/session.h"
#include "pam_userpool/rules/totp.h"

static const up_factor *authenticator_among(const up_factors *factors)
{
    for (size_t i = 0; i < factors->count; i++)
        if (up_text_is(factors->items[i].name, UP_FACTOR_AUTHENTICATOR))
            return &factors->items[i];
    return NULL;
}

up_error up_authenticator_check_code(up_pool *pool, const up_user *user, const char *code)
{
    UP_AUTO(up_factors) factors = { 0 };
    up_error error = up_factors_load(pool, user, &factors);
    if (error != UP_OK)
        return error;
    const up_factor *authenticator = authenticator_among(&factors);
    if (!authenticator)
        return up_session_refuse("the authenticator has been removed");

    int64_t step = 0;
    const up_sql_value username = up_sql_text(user->username);
    const char *secret = authenticator->secret;
    error = up_totp_match(secret, code, up_now(), &step);
    /* Of parallel logins with the same code, only one can change the row. */
    if (error == UP_OK)
        error = up_db_run(pool->db, UP_SQL("UPDATE pool_factors SET spent_step = ?3"
                                           " WHERE username = ?1 AND secret = ?2"
                                           " AND spent_step < ?3",
                                           username, up_sql_text(secret), up_sql_integer(step)));
    if (error == UP_OK && up_db_changes(pool->db) == 0)
        return up_fail(UP_EXPIRED_CODE, "Your software token has already been used once.");
    return error;
}

/* A password-only login has not passed the present factor, and so may not replace it. */
static bool is_fully_signed_in(const up_sign_in *sign_in)
{
    return sign_in->status == UP_SIGN_IN_COMPLETE && sign_in->purpose != UP_FOR_PASSWORD_ONLY_LOGIN;
}

static bool may_enrol(const up_sign_in *sign_in)
{
    return sign_in->challenge == UP_CHALLENGE_ENROLMENT || is_fully_signed_in(sign_in);
}

static up_error lock_and_load(up_pool *pool, const up_sign_in *sign_in, bool is_allowed,
                              up_transaction *change, up_user **ret_user)
{
    if (!sign_in->session || !is_allowed)
        return up_session_refuse("the sign-in is not complete");
    up_error error = up_db_begin(pool->db, change);
    return error == UP_OK ? up_session_resume(pool, sign_in, ret_user) : error;
}

up_error up_embedded_begin_enrolment(up_pool *pool, up_sign_in *sign_in, up_text **ret_secret)
{
    UP_AUTO(up_user) *user = NULL;
    UP_AUTO(up_transaction) change = { 0 };
    up_error error = lock_and_load(pool, sign_in, may_enrol(sign_in), &change, &user);
    if (error != UP_OK)
        return error;
    if (up_text_is(pool->settings->mfa, "off"))
        return up_fail(UP_NOT_AUTHORIZED, "MFA is off in this pool.");

    up_session *session = up_session_of(sign_in);
    up_text_release(&session->offered_secret);
    session->offered_secret = up_totp_new_secret();
    *ret_secret = up_text_copy(session->offered_secret);
    return UP_OK;
}

up_error up_embedded_confirm_enrolment(up_pool *pool, up_sign_in *sign_in, const char *code)
{
    up_session *session = up_session_of(sign_in);
    UP_AUTO(up_user) *user = NULL;
    UP_AUTO(up_factors) factors = { 0 };
    UP_AUTO(up_transaction) change = { 0 };
    up_error error = lock_and_load(pool, sign_in, may_enrol(sign_in), &change, &user);
    if (error == UP_OK)
        error = up_factors_load(pool, user, &factors);
    if (error != UP_OK)
        return error;
    /* A login that was left at this prompt has given only a password. It must not replace a factor
     * that has been set up since. */
    if (!session->has_read_factors || !up_factors_equal(&factors, &session->factors))
        return up_session_refuse("the second factors have been changed meanwhile");

    int64_t step = 0;
    error = up_totp_match(session->offered_secret, code, up_now(), &step);
    if (error == UP_OK)
        error = up_db_run(pool->db,
                          UP_SQL("REPLACE INTO pool_factors VALUES (?1, ?2, 0, ?3, ?4)",
                                 up_sql_text(user->username), up_sql_text(UP_FACTOR_AUTHENTICATOR),
                                 up_sql_text(session->offered_secret), up_sql_integer(step)));
    if (error == UP_OK)
        error = up_db_commit(&change);
    if (error == UP_OK)
        session->has_enrolled = true;
    return error;
}

up_error up_embedded_prefer_authenticator(up_pool *pool, up_sign_in *sign_in)
{
    UP_AUTO(up_user) *user = NULL;
    UP_AUTO(up_transaction) change = { 0 };
    up_error error = lock_and_load(pool, sign_in, is_fully_signed_in(sign_in), &change, &user);
    if (error == UP_OK)
        error = up_factors_prefer_authenticator(pool, user);
    return error == UP_OK ? up_db_commit(&change) : error;
}
