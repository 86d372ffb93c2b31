#include "common/admin/admin.h"

#include "common/admin/create_user.h"
#include "common/directory/publish.h"
#include "common/messages/messages.h"
#include "common/operations/operations.h"

/* Operations that are made of the pool's own. */
static const struct {
    const char *name;
    up_cause (*run)(up_pool *pool, const json_t *request, json_t **ret_reply);
} composites[] = {
    { "CreateUser", up_create_user },
    { 0 },
};

static up_cause dispatch(up_pool *pool, const char *operation, const json_t *request,
                         json_t **ret_reply)
{
    for (size_t i = 0; composites[i].name; i++)
        if (up_text_is(composites[i].name, operation))
            return composites[i].run(pool, request, ret_reply);
    return pool->backend->call(pool, operation, request, ret_reply);
}

static up_cause check(const up_pool *pool, const up_operation *operation, const json_t *request)
{
    up_cause cause = up_request_check(operation, request);
    const char *pool_id = up_json_text(request, "UserPoolId");
    if (cause == UP_OK && pool_id && !up_text_is(pool_id, pool->settings->user_pool_id))
        return up_fail(UP_RESOURCE_NOT_FOUND, "User pool %s does not exist. This host uses %s.",
                       pool_id, pool->settings->user_pool_id);
    return cause;
}

static up_cause transact(up_pool *pool, const char *operation, const json_t *request,
                         json_t **ret_reply)
{
    UP_AUTO(up_transaction) change = { 0 };
    UP_AUTO(json_t) *reply = NULL;
    size_t earlier_notices = json_array_size(pool->notices);

    up_cause cause = up_db_begin_batch(pool->db, &change);
    if (cause == UP_OK)
        cause = dispatch(pool, operation, request, &reply);
    /* The one failure that changes something: the try has been counted. */
    if (cause == UP_WRONG_CODE)
        return up_db_commit(&change) == UP_OK ? cause : UP_INTERNAL;
    if (cause == UP_OK)
        cause = up_db_commit(&change);
    if (cause == UP_OK) {
        *ret_reply = UP_TAKE(reply);
        return UP_OK;
    }

    /* They speak of a change that did not happen. */
    json_array_clear(pool->outbox);
    while (json_array_size(pool->notices) > earlier_notices)
        json_array_remove(pool->notices, earlier_notices);
    return cause;
}

/* Messages go out even if NSS could not be told: they may hold the only copy of a password. */
static up_cause announce(up_pool *pool)
{
    UP_AUTO(up_text) *unpublished = NULL;
    if (up_directory_publish(&pool->directory) != UP_OK)
        unpublished = up_text_copy(up_error_message());

    up_cause cause = up_outbox_send(pool);
    if (!unpublished)
        return cause;
    if (cause != UP_OK)
        up_pool_notice(pool, "%s", up_error_message());
    return up_fail(UP_INTERNAL,
                   "The change is saved, but this host's programs do not see it yet (%s). The next "
                   "command or login tries again.",
                   unpublished);
}

/* Any command repairs the snapshot, but one that only reads does not fail for it. */
static void repair_snapshot(up_pool *pool)
{
    if (!pool->repaired && up_directory_publish(&pool->directory) != UP_OK)
        up_pool_notice(pool, "The snapshot cannot be brought up to date: %s", up_error_message());
    pool->repaired = true;
}

up_cause up_admin_run(up_pool *pool, const char *operation, const json_t *request,
                      json_t **ret_reply)
{
    const up_operation *known = up_operation_find(operation);
    if (!known)
        return up_fail(UP_USAGE, "there is no operation %s", operation);
    up_cause cause = check(pool, known, request);
    if (cause != UP_OK)
        return cause;

    repair_snapshot(pool);
    cause = transact(pool, operation, request, ret_reply);
    return cause == UP_OK && known->changes ? announce(pool) : cause;
}
