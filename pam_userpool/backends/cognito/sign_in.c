#include "pam_userpool/backends/cognito/sign_in.h"

#include <syslog.h>

#include "common/cognito/link.h"
#include "common/directory/freshness.h"
#include "common/directory/replica.h"
#include "common/host/lockout.h"
#include "common/host/sandbox.h"
#include "common/rules/password_hash.h"
#include "common/rules/status.h"
#include "pam_userpool/backends/cognito/auth_flow.h"
#include "pam_userpool/backends/cognito/breaker.h"
#include "pam_userpool/backends/cognito/login_cache.h"
#include "pam_userpool/backends/cognito/lookup.h"

#define RESET_CODE_LIFE UP_HOUR

/* Cognito does not say whether a reset code is valid, so the host notes each that it sends. */
static const up_rate_limit one_reset_code = { .count = 1, .period = RESET_CODE_LIFE };

static up_text *reset_code_key(const char *username)
{
    return up_text_format("reset code sent to %s", username);
}

static up_error unreachable(const char *consequence)
{
    return up_fail(UP_UNREACHABLE, "The user pool cannot be reached, and %s. Try again later.",
                   consequence);
}

static up_error check_against(const up_verifier *cached, up_sign_in *sign_in, const char *password)
{
    up_error error = up_password_verify(cached->hash, password);
    if (up_error_is(error, UP_WRONG_PASSWORD))
        return up_fail(error->cause, "Incorrect username or password.");
    if (error == UP_OK)
        up_sign_in_complete(sign_in);
    return error;
}

/* A password-only service skips the second factor of a user who has passed it on this host. */
static bool waives_factor(const up_sign_in *sign_in, const up_verifier *cached)
{
    return sign_in->purpose == UP_FOR_PASSWORD_ONLY_LOGIN && cached->factor != UP_NO_FACTOR;
}

static up_error sign_in_offline(up_pool *pool, up_sign_in *sign_in, const char *password)
{
    const up_settings *settings = pool->settings;
    if (sign_in->purpose == UP_FOR_CHANGE)
        return unreachable("this cannot be done without it");
    /* Only the sandbox may be at fault. Cognito may be up, and have a newer password. */
    if (pool->runs_in_caller && !up_breaker_is_tripped(UP_SIGN_IN_BREAKER) &&
        up_sandbox_hides_network())
        return unreachable("this program's sandbox needs userpool.socket to reach it");

    /* The verifier is read again, since a sync may have dropped it during the wait for Cognito. */
    UP_AUTO(up_verifier) cached = { 0 };
    up_error error = up_verifier_find(&pool->directory, sign_in->account->sub, &cached);
    if (error != UP_OK)
        return error;
    /* For a password-only service, a sync that finds the user unmodified renews the verifier. */
    bool waives = waives_factor(sign_in, &cached);
    if (waives ? up_freshness_check_account(&pool->directory, sign_in->account) != UP_OK
               : !up_freshness_is_recent(cached.made, settings->offline_days * UP_DAY))
        return unreachable("this host has no recent login of yours to go by");
    if (cached.factor != UP_NO_FACTOR && !waives && !settings->offline_mfa)
        return unreachable("your second factor cannot be checked without it");

    error = check_against(&cached, sign_in, password);
    if (error == UP_OK)
        syslog(LOG_NOTICE, "the password of %s was checked offline", sign_in->account->name);
    return error;
}

static up_error finish_step(up_pool *pool, up_sign_in *sign_in, up_deadline asked)
{
    up_error error = up_login_cache_store_step(pool, sign_in, asked);
    if (error != UP_OK)
        up_sign_in_end(pool, sign_in);
    return error;
}

/* Returns `error`. */
static up_error note_any_outage(up_pool *pool, up_error error)
{
    up_cognito *client = up_link_of(pool)->client;
    up_error outage = up_error_is(error, UP_UNREACHABLE) ? error : client->outage;
    if (outage != UP_OK) {
        up_link_log(pool, "Cognito cannot be reached", outage);
        up_breaker_note_outage(pool, UP_SIGN_IN_BREAKER);
    }
    client->outage = UP_OK;
    return error;
}

static up_error open_unless_down(up_pool *pool)
{
    const up_cognito *client = up_link_of(pool)->client;
    /* Once Cognito has refused or challenged this login, no offline check may overrule it. */
    if (!(client && client->has_refused_or_challenged) && up_breaker_is_tripped(UP_SIGN_IN_BREAKER))
        return unreachable("it failed a moment ago");
    return up_link_open(pool);
}

up_error up_cognito_call_for_reset(up_pool *pool, const char *operation, const json_t *request,
                                   json_t **ret_reply)
{
    up_error error = open_unless_down(pool);
    if (error == UP_OK)
        error = note_any_outage(pool, up_link_call(pool, operation, request, ret_reply));
    if (error != UP_OK)
        return up_error_is(error, UP_UNREACHABLE) ? unreachable("this cannot be done without it")
                                                  : error;

    /* If these fail, the worst outcome is one code too many, or that the user must ask for one. */
    UP_AUTO(up_text) *key = reset_code_key(up_json_text(request, "Username"));
    (void)up_rate_limit_reset(key);
    if (up_text_is(operation, "ForgotPassword"))
        (void)up_rate_limit_take(key, &one_reset_code);
    return UP_OK;
}

static up_error sign_in_online(up_pool *pool, up_sign_in *sign_in, const char *password)
{
    up_link *link = up_link_of(pool);
    const char *sub = sign_in->account->sub;
    up_error error = open_unless_down(pool);
    if (error == UP_OK)
        error = up_login_cache_begin(pool, sub, password);
    if (error != UP_OK)
        return error;

    up_deadline asked = up_deadline_in(0);
    error = note_any_outage(pool, up_auth_flow_start(link->client, sign_in, password));
    if (error != UP_OK) {
        /* Tokens for another sub mean that this account's user was deleted, and the name reused. */
        up_login_cache_store_refusal(pool, sub, password,
                                     link->client->signed_in_other_user ? UP_USER_NOT_FOUND
                                                                        : error->cause);
        up_login_cache_end();
        return error;
    }
    /* The access check that follows refuses a record that is still too old. */
    if (up_error_is(up_freshness_check_record(&pool->directory, sign_in->account),
                    UP_NOT_AUTHORIZED))
        up_cognito_renew_record(pool, sign_in->account);
    return finish_step(pool, sign_in, asked);
}

static bool is_still_cached(up_pool *pool, const up_account *account, const up_verifier *verifier)
{
    UP_AUTO(up_verifier) cached = { 0 };
    return up_verifier_find(&pool->directory, account->sub, &cached) == UP_OK &&
           up_text_is(cached.hash, verifier->hash);
}

/* A password-only sign-in, with a password that the verifier has accepted.
 *
 * Cognito cannot be asked to skip a second factor. But it asks for the code only if the password is
 * right, so that challenge counts as its confirmation. It cannot be used if Cognito would send an
 * SMS or a mail each time, or while wrong guesses have locked the user there. A listing that shows
 * the user unmodified then serves instead.
 *
 * The verifier is needed as well. Before the code there is no token to tell whose password it is,
 * and anyone who can read the user's mail could have set a new one. */
static up_error sign_in_without_code(up_pool *pool, up_sign_in *sign_in, const char *password,
                                     const up_verifier *cached)
{
    const up_account *account = sign_in->account;
    if (cached->factor == UP_AUTHENTICATOR || !up_cognito_is_unmodified(pool, account) ||
        !is_still_cached(pool, account, cached)) {
        up_error error = sign_in_online(pool, sign_in, password);
        bool is_confirmed =
            up_error_is(error, UP_LOCKED_OUT)
                ? up_cognito_is_unmodified(pool, account)
                : error == UP_OK && up_challenge_has(sign_in->challenge, UP_IS_SECOND_FACTOR);
        if (!is_confirmed || !is_still_cached(pool, account, cached))
            return error;
    }
    up_sign_in_end(pool, sign_in);
    up_sign_in_complete(sign_in);
    return UP_OK;
}

/* A password-only sign-in, with a password that the verifier has refused and that may be a new one.
 * If Cognito gives no verdict where the right password would have been accepted by a listing, the
 * guesser has learnt that this one is wrong, so it must count as a failure. */
static up_error sign_in_with_other_password(up_pool *pool, up_sign_in *sign_in,
                                            const char *password, const up_verifier *cached)
{
    up_error error = sign_in_online(pool, sign_in, password);
    bool has_failed = up_error_is(error, UP_LIMIT_EXCEEDED) ||
                      (up_error_is_fault(error) && !up_error_is(error, UP_UNREACHABLE));
    if (up_error_is(error, UP_LOCKED_OUT) || (has_failed && cached->factor != UP_AUTHENTICATOR))
        return up_fail(UP_WRONG_PASSWORD, "%s", error->message);
    return error;
}

/* One user's tries run one at a time, and a web server makes dozens at once. If Cognito confirmed
 * the password in a sign-in that began while this try was waiting, it need not be asked again. */
static bool was_confirmed_meanwhile(const up_pool *pool, const up_sign_in *sign_in,
                                    const up_verifier *cached)
{
    return cached->hash && cached->factor == UP_NO_FACTOR && sign_in->purpose != UP_FOR_CHANGE &&
           pool->queued_at > 0 && cached->made > pool->queued_at && cached->made <= up_now();
}

static up_error sign_in_by_password(up_pool *pool, up_sign_in *sign_in, const char *password)
{
    UP_AUTO(up_verifier) cached = { 0 };
    up_error error = up_verifier_find(&pool->directory, sign_in->account->sub, &cached);
    if (error == UP_OK && was_confirmed_meanwhile(pool, sign_in, &cached) &&
        check_against(&cached, sign_in, password) == UP_OK)
        return UP_OK;
    bool is_waived = error == UP_OK && waives_factor(sign_in, &cached);
    if (is_waived)
        error = up_password_verify(cached.hash, password);

    if (is_waived && error == UP_OK)
        error = sign_in_without_code(pool, sign_in, password, &cached);
    else if (is_waived && up_error_is(error, UP_WRONG_PASSWORD))
        error = sign_in_with_other_password(pool, sign_in, password, &cached);
    else
        error = sign_in_online(pool, sign_in, password);
    return up_error_is(error, UP_UNREACHABLE) ? sign_in_offline(pool, sign_in, password) : error;
}

up_error up_cognito_sign_in(up_pool *pool, up_sign_in *sign_in, const char *secret)
{
    up_sign_in_end(pool, sign_in);
    if (sign_in->start == UP_START_WITH_PASSWORD)
        return sign_in_by_password(pool, sign_in, secret);
    /* Only a password can be checked offline. */
    up_error error = sign_in_online(pool, sign_in, NULL);
    return up_error_is(error, UP_UNREACHABLE) ? unreachable("no code can be sent without it")
                                              : error;
}

/* An admin's reset sends a code too, which may still be valid. */
static bool reset_may_be_recent(up_pool *pool, const up_account *account)
{
    int64_t reset_at = 0;
    return account->status == UP_STATUS_RESET_REQUIRED &&
           (up_replica_status_time(&pool->directory, account->sub, &reset_at) != UP_OK ||
            reset_at == 0 || up_now() - reset_at < RESET_CODE_LIFE);
}

bool up_cognito_reset_code_is_due(up_pool *pool, const up_account *account)
{
    UP_AUTO(up_text) *key = reset_code_key(account->username);
    return !reset_may_be_recent(pool, account) &&
           up_rate_limit_check(key, &one_reset_code) == UP_OK;
}

/* A sign-in that was checked against the verifier has no session. */
static up_error require_session(const up_sign_in *sign_in)
{
    if (sign_in->session)
        return UP_OK;
    return sign_in->status == UP_SIGN_IN_COMPLETE
               ? unreachable("this cannot be done without it")
               : up_fail(UP_NOT_AUTHORIZED, "The user is not signed in.");
}

up_error up_cognito_answer(up_pool *pool, up_sign_in *sign_in, const char *answer,
                           const json_t *attributes)
{
    up_link *link = up_link_of(pool);
    bool is_new_password = sign_in->challenge == UP_CHALLENGE_NEW_PASSWORD;
    UP_AUTO(json_t) *responses = attributes ? json_deep_copy(attributes) : json_object();
    if (answer)
        up_json_set_text(responses, up_challenge_answer_key(sign_in->challenge), answer);

    up_deadline asked = up_deadline_in(0);
    up_error error = require_session(sign_in);
    if (error == UP_OK)
        error = note_any_outage(pool, up_auth_flow_answer(link->client, sign_in, responses));
    if (error != UP_OK)
        return error;

    if (is_new_password)
        up_login_cache_note_new_password(answer);
    return finish_step(pool, sign_in, asked);
}

up_error up_cognito_change_password(up_pool *pool, up_sign_in *sign_in, const char *previous,
                                    const char *proposed)
{
    up_link *link = up_link_of(pool);
    up_error error = require_session(sign_in);
    if (error == UP_OK)
        error = note_any_outage(
            pool, up_auth_flow_change_password(link->client, sign_in, previous, proposed));
    if (error != UP_OK)
        return error;

    up_login_cache_note_new_password(proposed);
    up_login_cache_store_verifier(pool, sign_in->account->sub);
    return UP_OK;
}

static up_error call_as_user(up_pool *pool, up_sign_in *sign_in, const char *operation,
                             const json_t *request, json_t **ret_reply)
{
    up_error error = require_session(sign_in);
    if (error != UP_OK)
        return error;
    return note_any_outage(pool, up_auth_flow_call_as_user(up_link_of(pool)->client, sign_in,
                                                           operation, request, ret_reply));
}

up_error up_cognito_begin_enrolment(up_pool *pool, up_sign_in *sign_in, up_text **ret_secret)
{
    UP_AUTO(json_t) *request = json_object();
    UP_AUTO(json_t) *reply = NULL;
    up_error error = call_as_user(pool, sign_in, "AssociateSoftwareToken", request, &reply);
    if (error != UP_OK)
        return error;
    *ret_secret = up_text_copy(up_json_text(reply, "SecretCode"));
    return *ret_secret ? UP_OK
                       : up_fail(UP_INTERNAL, "the pool gave no secret for the authenticator");
}

up_error up_cognito_confirm_enrolment(up_pool *pool, up_sign_in *sign_in, const char *code)
{
    UP_AUTO(json_t) *request = json_pack("{ss}", "UserCode", code);
    UP_AUTO(json_t) *reply = NULL;
    up_error error = call_as_user(pool, sign_in, "VerifySoftwareToken", request, &reply);
    if (up_error_is(error, UP_INVALID_PARAMETER) ||
        (error == UP_OK && !up_text_is(up_json_text(reply, "Status"), "SUCCESS")))
        return up_fail(UP_WRONG_CODE, "Invalid code received for user");
    if (error != UP_OK)
        return error;

    up_login_cache_note_authenticator();
    if (sign_in->status == UP_SIGN_IN_COMPLETE)
        up_login_cache_store_verifier(pool, sign_in->account->sub);
    return UP_OK;
}

up_error up_cognito_prefer_authenticator(up_pool *pool, up_sign_in *sign_in)
{
    UP_AUTO(json_t) *request =
        json_pack("{s{sb sb}}", "SoftwareTokenMfaSettings", "Enabled", true, "PreferredMfa", true);
    UP_AUTO(json_t) *reply = NULL;
    up_error error = call_as_user(pool, sign_in, "SetUserMFAPreference", request, &reply);
    if (error == UP_OK)
        up_login_cache_store_verifier(pool, sign_in->account->sub);
    return error;
}

bool up_cognito_has_authenticator(up_pool *pool, const up_account *account)
{
    UP_AUTO(up_verifier) cached = { 0 };
    return up_verifier_find(&pool->directory, account->sub, &cached) == UP_OK &&
           cached.factor == UP_AUTHENTICATOR;
}

void up_cognito_sign_out(up_pool *pool, up_sign_in *sign_in)
{
    up_auth_flow_sign_out(up_link_of(pool)->client, sign_in);
    up_login_cache_end();
}
