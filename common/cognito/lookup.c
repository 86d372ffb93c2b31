#include "common/cognito/lookup.h"

#include <string.h>

#include "common/base/kept_error.h"
#include "common/cognito/link.h"
#include "common/cognito/listing.h"
#include "common/cognito/records.h"
#include "common/directory/publish.h"
#include "common/host/breaker.h"
#include "common/host/lockout.h"
#include "common/rules/names.h"

#define GAP_FOR_A_NAME (30 * UP_SECOND)

/* People do type their password at the prompt for the name, and it must not leave the host. */
static bool could_be_a_password(const char *name)
{
    return strpbrk(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") && strpbrk(name, "0123456789") &&
           strpbrk(name, "abcdefghijklmnopqrstuvwxyz");
}

static bool is_worth_asking(up_pool *pool, const char *name)
{
    const up_ration for_name = { 1, GAP_FOR_A_NAME, 0 };
    const up_ration for_all = { pool->settings->lookups_per_hour, UP_HOUR, 0 };
    UP_AUTO(up_text) *shared_key = up_decoy_key(name);
    UP_AUTO(up_text) *key = up_text_format("lookup of %s", shared_key);
    return for_all.count > 0 && up_name_check("user", name) == UP_OK &&
           !could_be_a_password(name) &&
           !up_local_has_name(pool->directory.local, UP_FILES_ONLY, name) &&
           !up_breaker_is_tripped(UP_SIGN_IN_BREAKER) &&
           !up_breaker_is_tripped(UP_LOOKUP_BREAKER) && up_ration_take(key, &for_name) == UP_OK &&
           up_ration_take("lookups", &for_all) == UP_OK;
}

/* For each way in which a user comes by this login name, but dev:custom:login, which Cognito cannot
 * search. A valid name or domain has nothing to escape. */
static json_t *filters_for(const up_settings *settings, const char *name)
{
    json_t *filters = json_array();
    json_array_append_new(filters, json_sprintf("username = \"%s\"", name));
    if (strchr(name, '@')) {
        json_array_append_new(filters, json_sprintf("email = \"%s\"", name));
        return filters;
    }
    for (size_t i = 0; i < json_array_size(settings->login_domains); i++) {
        const char *domain = json_string_value(json_array_get(settings->login_domains, i));
        json_array_append_new(filters, json_sprintf("email = \"%s@%s\"", name, domain));
        json_array_append_new(filters, json_sprintf("username = \"%s@%s\"", name, domain));
    }
    return filters;
}

static up_cause admit(up_pool *pool, const json_t *to_fetch, const json_t *user)
{
    UP_AUTO(json_t) *known = NULL;
    UP_AUTO(json_t) *groups = NULL;
    UP_AUTO(up_fd) turn = -1;
    up_cause cause = up_records_take_turn(*up_link_of(pool)->deadline, &turn);
    if (cause == UP_OK)
        cause = up_follow_find(&pool->directory, up_json_text(user, "sub"), &known);
    if (cause != UP_OK || known)
        return cause;
    cause = up_listing_all(pool, UP_LIST_GROUPS_OF_USER, up_json_text(user, "name"), &groups);
    if (cause != UP_OK)
        return cause == UP_USER_NOT_FOUND ? UP_OK : cause;

    UP_AUTO(json_t) *names = up_records_names(groups);
    if (!up_groups_admit(to_fetch, names))
        return UP_OK;
    cause = up_record_store(pool, user, groups, UP_FROM_LISTING);
    return cause == UP_OK ? up_directory_publish(&pool->directory) : cause;
}

static up_cause search(up_pool *pool, const json_t *to_fetch, const char *name)
{
    UP_AUTO(json_t) *filters = filters_for(pool->settings, name);
    for (size_t i = 0; i < json_array_size(filters); i++) {
        UP_AUTO(json_t) *users = NULL;
        up_cause cause = up_listing_all(pool, UP_LIST_USERS,
                                        json_string_value(json_array_get(filters, i)), &users);
        for (size_t j = 0; cause == UP_OK && j < json_array_size(users); j++)
            cause = admit(pool, to_fetch, json_array_get(users, j));
        if (cause != UP_OK || json_array_size(users) > 0)
            return cause;
    }
    return UP_OK;
}

void up_cognito_look_up(up_pool *pool, const char *name)
{
    UP_AUTO(json_t) *to_fetch = up_groups_to_fetch(pool->settings);
    UP_AUTO(up_kept_error) verdict = { 0 };
    up_error_keep(UP_OK, &verdict);

    if (json_array_size(to_fetch) > 0 && is_worth_asking(pool, name)) {
        up_deadline deadline = up_deadline_in(pool->settings->timeout_seconds * UP_SECOND);
        up_link_of(pool)->deadline = &deadline;
        if (search(pool, to_fetch, name) != UP_OK) {
            up_link_log(pool, "an unknown name could not be looked up");
            up_breaker_trip(UP_LOOKUP_BREAKER);
        }
        up_link_of(pool)->deadline = NULL;
    }
    (void)up_error_restore(&verdict);
}
