#include "userpool/admin/sync.h"

#include "common/directory/holders.h"
#include "common/directory/publish.h"
#include "userpool/directory/counts.h"
#include "userpool/directory/group_rules_review.h"

/* Publishing takes away the keys and groups that no sync has confirmed in offline_days. */
static up_error publish_after_failure(up_pool *pool, up_error error)
{
    (void)up_directory_publish(&pool->directory);
    return error;
}

up_error up_admin_sync(up_pool *pool, json_t **ret_report)
{
    UP_AUTO(json_t) *report = json_pack("{si s[]}", "Requests", 0, "LeftOut");
    int64_t users = 0;
    int64_t groups = 0;
    const up_replication_ops *replication = pool->backend->replication;
    up_error error = replication ? replication->sync(pool, report) : UP_OK;
    if (error == UP_OK)
        error = up_holders_settle(&pool->directory);
    if (error == UP_OK)
        error = up_directory_count(&pool->directory, &users, &groups);
    if (error != UP_OK)
        return publish_after_failure(pool, error);
    *ret_report = json_pack("{sI sI}", "Users", (json_int_t)users, "Groups", (json_int_t)groups);
    json_object_update(*ret_report, report);
    (void)up_grants_review(&pool->directory, &pool->notices);
    return up_directory_publish(&pool->directory);
}
