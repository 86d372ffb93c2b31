#include "common/cognito/target.h"

#include "common/cognito/link.h"
#include "common/cognito/listing.h"
#include "common/cognito/records.h"
#include "common/directory/freshness.h"
#include "common/directory/verifiers.h"

#define LOCK_WAIT (40 * UP_SECOND)

void up_target_release(up_target *target)
{
    up_text_release(&target->sub);
    up_text_release(&target->username);
}

up_error up_target_fetch(up_target *target, up_user_record **ret_record)
{
    UP_AUTO(json_t) *request =
        json_pack("{ss ss*}", "UserPoolId", target->pool->settings->user_pool_id, "Username",
                  target->username ? target->username : target->name);
    UP_AUTO(json_t) *reply = NULL;
    up_error error = up_link_call(target->pool, "AdminGetUser", request, &reply);
    if (error == UP_OK)
        error = up_record_of_user(reply, ret_record);
    if (error != UP_OK)
        return error;
    up_text_release(&target->sub);
    up_text_release(&target->username);
    target->sub = up_text_copy((*ret_record)->attributes.sub);
    target->username = up_text_copy((*ret_record)->username);
    return UP_OK;
}

up_error up_target_find_locally(up_target *target)
{
    UP_AUTO(up_replica_user) known = { 0 };
    up_error error = up_replica_find_user(&target->pool->directory, target->name, &known);
    target->sub = UP_TAKE(known.sub);
    target->username = UP_TAKE(known.username);
    return error;
}

up_error up_target_identify(up_target *target)
{
    UP_AUTO(up_user_record) *record = NULL;
    up_error error = up_target_find_locally(target);
    if (error != UP_OK || target->sub)
        return error;
    error = up_target_fetch(target, &record);
    /* An admin may have the right to change a user, but not to read them. */
    return up_error_is(error, UP_SERVICE_ERROR) ? UP_OK : error;
}

up_error up_target_lock(up_fd *ret_lock)
{
    return up_records_lock(up_deadline_in(LOCK_WAIT), ret_lock);
}

up_error up_target_replicate(up_target *target)
{
    UP_AUTO(up_user_record) *record = NULL;
    UP_AUTO(up_group_list) groups = { 0 };
    up_error error = up_target_fetch(target, &record);
    if (error == UP_OK)
        error = up_listing_groups_of(target->pool, target->username, &groups);
    return error == UP_OK ? up_record_store_user(target->pool, record, &groups, UP_FROM_REPLY)
                          : error;
}

up_error up_target_replicate_and_drop_verifier(up_target *target)
{
    up_error error = up_target_replicate(target);
    return error == UP_OK ? up_verifier_drop(&target->pool->directory, target->sub) : error;
}

void up_target_invalidate(up_target *target, up_error error)
{
    up_pool_notice(target->pool,
                   "The change is made in the pool, but this host could not follow it (%s). "
                   "\"userpool sync\" will.",
                   error->message);
    error = target->sub ? up_freshness_invalidate(&target->pool->directory, target->sub) : UP_OK;
    if (error != UP_OK)
        up_pool_notice(target->pool, "Until then the account is as it was: %s", error->message);
}
