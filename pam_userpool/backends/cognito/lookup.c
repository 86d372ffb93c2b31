#include "pam_userpool/backends/cognito/lookup.h"

#include <string.h>

#include "common/cognito/link.h"
#include "common/cognito/listing.h"
#include "common/cognito/records.h"
#include "common/directory/freshness.h"
#include "common/directory/publish.h"
#include "common/directory/verifiers.h"
#include "common/host/lockout.h"
#include "common/rules/names.h"
#include "common/rules/status.h"
#include "pam_userpool/backends/cognito/breaker.h"

#define GAP_FOR_A_NAME (30 * UP_SECOND)

/* People do type their password at the prompt for the name, and it must not leave the host. */
static bool could_be_a_password(const char *name)
{
    return strpbrk(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") && strpbrk(name, "0123456789") &&
           strpbrk(name, "abcdefghijklmnopqrstuvwxyz");
}

static bool is_worth_asking(up_pool *pool, const char *name)
{
    const up_rate_limit for_name = { 1, GAP_FOR_A_NAME, 0 };
    const up_rate_limit for_all = { pool->settings->lookups_per_hour, UP_HOUR, 0 };
    UP_AUTO(up_text) *shared_key = up_decoy_key(name);
    UP_AUTO(up_text) *key = up_text_format("lookup of %s", shared_key);
    return for_all.count > 0 && up_name_check("user", name) == UP_OK &&
           !could_be_a_password(name) &&
           !up_local_has_name(pool->directory.local, UP_FILES_ONLY, name) &&
           !up_breaker_is_tripped(UP_SIGN_IN_BREAKER) &&
           !up_breaker_is_tripped(UP_LOOKUP_BREAKER) &&
           up_rate_limit_take(key, &for_name) == UP_OK &&
           up_rate_limit_take("lookups", &for_all) == UP_OK;
}

/* Returns a ListUsers filter for each way in which a user can get this login name. The login
 * attribute is not among them, because Cognito cannot search by it. A valid name or domain has no
 * character that needs escaping. */
static json_t *filters_for(const up_settings *settings, const char *name)
{
    json_t *filters = json_array();
    json_array_append_new(filters, json_sprintf("username = \"%s\"", name));
    if (strchr(name, '@')) {
        json_array_append_new(filters, json_sprintf("email = \"%s\"", name));
        return filters;
    }
    for (size_t i = 0; i < settings->login_domains.count; i++) {
        const char *domain = settings->login_domains.items[i];
        json_array_append_new(filters, json_sprintf("email = \"%s@%s\"", name, domain));
        json_array_append_new(filters, json_sprintf("username = \"%s@%s\"", name, domain));
    }
    return filters;
}

static up_error store_if_allowed(up_pool *pool, const up_strings *to_fetch,
                                 const up_user_record *user)
{
    UP_AUTO(up_replica_user) known = { 0 };
    UP_AUTO(up_group_list) groups = { 0 };
    UP_AUTO(up_fd) lock = -1;
    up_error error = up_records_lock(*up_link_of(pool)->deadline, &lock);
    if (error == UP_OK)
        error = up_replica_find_user(&pool->directory, user->attributes.sub, &known);
    if (error != UP_OK || known.sub)
        return error;
    error = up_listing_groups_of(pool, user->username, &groups);
    if (error != UP_OK)
        return up_error_is(error, UP_USER_NOT_FOUND) ? UP_OK : error;

    if (!up_groups_admit(to_fetch, &groups))
        return UP_OK;
    error = up_record_store_user(pool, user, &groups, UP_FROM_LISTING);
    return error == UP_OK ? up_directory_publish(&pool->directory) : error;
}

static up_error search(up_pool *pool, const void *name)
{
    UP_AUTO(up_strings) to_fetch = up_groups_to_fetch(pool->settings);
    UP_AUTO(json_t) *filters = filters_for(pool->settings, name);
    for (size_t i = 0; i < json_array_size(filters); i++) {
        UP_AUTO(up_user_list) users = { 0 };
        up_error error =
            up_listing_all_users(pool, json_string_value(json_array_get(filters, i)), &users);
        for (size_t j = 0; error == UP_OK && j < users.count; j++)
            error = store_if_allowed(pool, &to_fetch, users.items[j]);
        if (error != UP_OK || users.count > 0)
            return error;
    }
    return UP_OK;
}

/* Returns false if the question failed, and logs the error with `failure` as its prefix. */
static bool ask_within_timeout(up_pool *pool,
                               up_error (*question)(up_pool *pool, const void *subject),
                               const void *subject, const char *failure)
{
    up_deadline deadline = up_deadline_in(pool->settings->timeout_seconds * UP_SECOND);
    up_link_of(pool)->deadline = &deadline;
    up_error error = question(pool, subject);
    up_link_of(pool)->deadline = NULL;
    if (error != UP_OK)
        up_link_log(pool, failure, error);

    return error == UP_OK;
}

void up_cognito_look_up(up_pool *pool, const char *name)
{
    UP_AUTO(up_strings) to_fetch = up_groups_to_fetch(pool->settings);

    if (to_fetch.count > 0 && is_worth_asking(pool, name) &&
        !ask_within_timeout(pool, search, name, "an unknown name could not be looked up"))
        up_breaker_note_outage(pool, UP_LOOKUP_BREAKER);
}

static up_error fetch(up_pool *pool, const up_account *account, up_user_record **ret_record)
{
    up_error error = up_listing_user(pool, account->sub, ret_record);
    if (error == UP_OK && !*ret_record)
        return up_fail(UP_USER_NOT_FOUND, "ListUsers lacks %s", account->username);
    return error;
}

static up_error renew(up_pool *pool, const void *account)
{
    UP_AUTO(up_user_record) *record = NULL;
    UP_AUTO(up_user_record) *again = NULL;
    UP_AUTO(up_group_list) groups = { 0 };
    UP_AUTO(up_fd) lock = -1;
    up_error error = up_records_lock(*up_link_of(pool)->deadline, &lock);
    if (error == UP_OK)
        error = fetch(pool, account, &record);
    if (error == UP_OK)
        error = fetch(pool, account, &again);
    if (error == UP_OK)
        error = up_listing_check_agreement(record, again);
    if (error == UP_OK)
        error = up_listing_groups_of(pool, record->username, &groups);
    if (error == UP_OK)
        error = up_record_store_user(pool, record, &groups, UP_FROM_LISTING);
    return error == UP_OK ? up_directory_publish_for(&pool->directory, account) : error;
}

void up_cognito_renew_record(up_pool *pool, const up_account *account)
{
    (void)ask_within_timeout(pool, renew, account, "an unconfirmed account could not be fetched");
}

static up_error check_verifier(up_pool *pool, const void *subject)
{
    const up_account *account = subject;
    UP_AUTO(up_user_record) *record = NULL;
    UP_AUTO(up_replica_user) known = { 0 };
    UP_AUTO(up_verifier) kept = { 0 };
    up_error error = up_freshness_check_account(&pool->directory, account);
    if (error == UP_OK)
        error = fetch(pool, account, &record);
    if (error == UP_OK)
        error = up_replica_find_user(&pool->directory, account->sub, &known);
    if (error == UP_OK)
        error = up_verifier_find(&pool->directory, account->sub, &kept);
    if (error != UP_OK)
        return error;

    int64_t modified = record->modified;
    if (!record->enabled || record->status != UP_STATUS_CONFIRMED ||
        (modified != known.modified && modified > kept.covers))
        return up_fail(UP_NOT_AUTHORIZED, "%s has been modified", account->username);
    return UP_OK;
}

bool up_cognito_is_unmodified(up_pool *pool, const up_account *account)
{
    return !up_breaker_is_tripped(UP_SIGN_IN_BREAKER) &&
           ask_within_timeout(pool, check_verifier, account,
                              "a listing did not confirm a verifier");
}
