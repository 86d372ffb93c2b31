#include "pam_userpool/backends/cognito/login_cache.h"

#include <syslog.h>

#include "common/config/group_rules.h"
#include "common/directory/freshness.h"
#include "common/directory/publish.h"
#include "common/directory/replica.h"
#include "common/rules/password_hash.h"
#include "common/rules/status.h"
#include "pam_userpool/backends/cognito/auth_flow.h"

/* A token's time is cut to the second, and Cognito's servers do not share one clock. */
#define TOKEN_TIME_SLACK (UP_SECOND + UP_SECOND / 2)

/* The sign-in that is under way. A worker serves one login. */
static struct {
    up_text *password; /* NULL for a sign-in by code */
    up_factor_passed factor;
    int64_t known_modified; /* the user's modification time in the directory, when it began */

    /* These are on the monotonic clock. */
    int64_t began;
    /* When the user last set the password, or 0. The user's other changes are not noted, since they
     * would hide an admin's change of the password while a prompt was waiting. */
    int64_t changed;

    /* Cognito's clock is ahead of the monotonic one by an amount between these two. */
    int64_t least_offset, greatest_offset;
} cache;

static int64_t monotonic_now(void)
{
    return up_deadline_in(0).at;
}

/* A full disk must not stop logins. */
static void log_if_failed(up_error error)
{
    if (error == UP_OK)
        return;
    UP_AUTO(up_text) *reason = up_text_printable(error->message);
    syslog(LOG_ERR, "the directory could not record a sign-in: %s", reason);
}

void up_login_cache_note_new_password(const char *password)
{
    up_text_set(&cache.password, password);
    cache.changed = monotonic_now();
}

void up_login_cache_note_authenticator(void)
{
    cache.factor = UP_AUTHENTICATOR;
}

void up_login_cache_end(void)
{
    up_text_release(&cache.password);
}

up_error up_login_cache_begin(up_pool *pool, const char *sub, const char *password)
{
    cache.began = monotonic_now();
    up_error error = up_replica_modified_time(&pool->directory, sub, &cache.known_modified);
    if (error != UP_OK)
        return error;
    up_text_set(&cache.password, password);
    cache.factor = UP_NO_FACTOR;
    return UP_OK;
}

/* The time up to which this sign-in accounts for changes to the user: just before the password was
 * checked, or just after the user's own change. It is on Cognito's clock, so the host's may be
 * wrong. */
static int64_t covered_time(void)
{
    int64_t checked = cache.began + cache.least_offset;
    int64_t changed = cache.changed ? cache.changed + cache.greatest_offset : 0;
    return changed > checked ? changed : checked;
}

/* Whether a sync or an admin has meanwhile stored a later state of the user than this sign-in saw.
 */
static up_error is_outdated(up_pool *pool, const char *sub, bool *ret_is)
{
    int64_t modified = 0;
    up_error error = up_replica_modified_time(&pool->directory, sub, &modified);
    *ret_is = modified != cache.known_modified && modified > covered_time();
    return error;
}

/* Hashing is slow, so this comes before the transaction. No hash is made if none would be used. */
static up_error make_verifier(const up_settings *settings, up_verifier *verifier)
{
    /* The verifier is dated by the request, since the reply may have been delayed. */
    int64_t asked = up_now() - (monotonic_now() - cache.began);
    *verifier = (up_verifier){ NULL, asked, covered_time(), cache.factor };
    if (!cache.password || (settings->offline_days == 0 && cache.factor == UP_NO_FACTOR))
        return UP_OK;
    return up_password_hash(cache.password, settings->hash_memory_mib, settings->hash_passes,
                            &verifier->hash);
}

static up_error confirm(up_pool *pool, const char *sub, const up_verifier *verifier)
{
    bool outdated = false;
    up_error error = is_outdated(pool, sub, &outdated);
    if (error != UP_OK || outdated)
        return error;
    error = up_replica_set_status(&pool->directory, sub, UP_STATUS_CONFIRMED);
    if (error == UP_OK)
        error = up_freshness_set_refused(&pool->directory, sub, false);
    if (error != UP_OK || !cache.password)
        return error;
    return verifier->hash ? up_verifier_keep(&pool->directory, sub, verifier)
                          : up_verifier_drop(&pool->directory, sub);
}

/* `groups` may be NULL. */
static up_error store_entry(up_pool *pool, const char *sub, const json_t *groups)
{
    UP_AUTO(up_verifier) verifier = { 0 };
    UP_AUTO(up_transaction) change = { 0 };
    log_if_failed(make_verifier(pool->settings, &verifier));
    up_error error = up_db_begin(pool->db, &change);
    if (error == UP_OK)
        error = confirm(pool, sub, &verifier);
    if (error == UP_OK && groups)
        error = up_replica_reduce_memberships(&pool->directory, sub, groups);
    return error == UP_OK ? up_db_commit(&change) : error;
}

void up_login_cache_store_verifier(up_pool *pool, const char *sub)
{
    log_if_failed(store_entry(pool, sub, NULL));
}

static json_t *groups_claimed(const json_t *claims)
{
    const json_t *claimed = json_object_get(claims, "cognito:groups");
    json_t *names = json_array();
    for (size_t i = 0; i < json_array_size(claimed); i++)
        if (json_is_string(json_array_get(claimed, i)))
            json_array_append(names, json_array_get(claimed, i));
    return names;
}

static bool directory_grants_more(up_pool *pool, const up_account *account, const json_t *groups)
{
    UP_AUTO(up_strings) stored = { 0 };
    UP_AUTO(up_strings) denied = up_groups_ever_denied(pool->settings);
    if (up_directory_groups_of(&pool->directory, account, &stored) != UP_OK)
        return true;
    for (size_t i = 0; i < stored.count; i++)
        if (!up_json_lists(groups, stored.items[i]))
            return true;
    for (size_t i = 0; i < json_array_size(groups); i++) {
        const char *name = json_string_value(json_array_get(groups, i));
        if (up_strings_have_any_case(&denied, name) && !up_strings_have(&stored, name))
            return true;
    }
    return false;
}

static up_error store_tokens(up_pool *pool, const up_sign_in *sign_in, up_deadline asked)
{
    const json_t *claims = up_auth_flow_claims(sign_in);
    int64_t seconds = up_json_integer(claims, "iat");
    int64_t issued = seconds > 0 && seconds < UINT32_MAX ? seconds * UP_SECOND : 0;
    cache.least_offset = issued - monotonic_now();
    cache.greatest_offset = issued + TOKEN_TIME_SLACK - asked.at;

    const up_account *account = sign_in->account;
    UP_AUTO(json_t) *groups = pool->settings->check_token_groups ? groups_claimed(claims) : NULL;
    bool must_store = groups && directory_grants_more(pool, account, groups);
    up_error error = store_entry(pool, account->sub, groups);
    if (!must_store) {
        log_if_failed(error);
        return UP_OK;
    }
    return error == UP_OK ? up_directory_publish_for(&pool->directory, account) : error;
}

up_error up_login_cache_store_status(up_pool *pool, const char *sub, up_status status)
{
    UP_AUTO(up_transaction) change = { 0 };
    up_error error = up_db_begin(pool->db, &change);
    if (error == UP_OK)
        error = up_replica_set_status(&pool->directory, sub, status);
    if (error == UP_OK)
        error = up_verifier_drop(&pool->directory, sub);
    return error == UP_OK ? up_db_commit(&change) : error;
}

/* Cognito has accepted the password, and asks for more. A verifier is out of date if it is from
 * before the user had a second factor, from one that they have lost, or for another password. */
static up_error note_factor(up_pool *pool, const up_sign_in *sign_in)
{
    if (sign_in->challenge == UP_CHALLENGE_AUTHENTICATOR_CODE)
        cache.factor = UP_AUTHENTICATOR;
    else if (cache.factor == UP_NO_FACTOR)
        cache.factor = UP_OTHER_FACTOR;

    UP_AUTO(up_verifier) kept = { 0 };
    up_error error = up_verifier_find(&pool->directory, sign_in->account->sub, &kept);
    if (error != UP_OK || !cache.password || !kept.hash)
        return error;
    bool holds = kept.factor != UP_NO_FACTOR && sign_in->challenge != UP_CHALLENGE_ENROLMENT &&
                 up_password_verify(kept.hash, cache.password) == UP_OK;
    return holds ? UP_OK : up_verifier_drop(&pool->directory, sign_in->account->sub);
}

up_error up_login_cache_store_step(up_pool *pool, const up_sign_in *sign_in, up_deadline asked)
{
    if (sign_in->status == UP_SIGN_IN_COMPLETE)
        return store_tokens(pool, sign_in, asked);
    log_if_failed(
        sign_in->challenge == UP_CHALLENGE_NEW_PASSWORD
            ? up_login_cache_store_status(pool, sign_in->account->sub, UP_STATUS_FORCE_CHANGE)
            : note_factor(pool, sign_in));
    return UP_OK;
}

/* Drops the verifier only if it is for the refused password. Otherwise anyone could remove a user's
 * verifier with a wrong guess. */
static up_error drop_verifier_of(up_pool *pool, const char *sub, const char *password)
{
    UP_AUTO(up_verifier) kept = { 0 };
    up_error error = up_verifier_find(&pool->directory, sub, &kept);
    if (error != UP_OK || !kept.hash || !password ||
        up_error_is(up_password_verify(kept.hash, password), UP_WRONG_PASSWORD))
        return error;
    return up_verifier_drop(&pool->directory, sub);
}

static up_error store_refusal(up_pool *pool, const char *sub, const char *password,
                              up_cause refusal)
{
    switch (refusal) {
    case UP_DISABLED:
    case UP_USER_NOT_FOUND:
        return up_freshness_set_refused(&pool->directory, sub, true);
    case UP_RESET_REQUIRED:
        return up_login_cache_store_status(pool, sub, UP_STATUS_RESET_REQUIRED);
    case UP_TEMPORARY_EXPIRED:
        return up_login_cache_store_status(pool, sub, UP_STATUS_FORCE_CHANGE);
    case UP_WRONG_PASSWORD:
    case UP_NOT_AUTHORIZED:
    case UP_TRIGGER_REFUSED:
        return drop_verifier_of(pool, sub, password);
    default:
        return UP_OK;
    }
}

void up_login_cache_store_refusal(up_pool *pool, const char *sub, const char *password,
                                  up_cause refusal)
{
    log_if_failed(store_refusal(pool, sub, password, refusal));
}
