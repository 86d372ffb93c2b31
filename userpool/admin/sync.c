#include "userpool/admin/sync.h"

#include "common/directory/grants.h"
#include "common/directory/holders.h"
#include "common/directory/publish.h"

/* Publishing takes away the keys and groups that no sync has confirmed in offline_days. */
static up_error publish_after_failure(up_pool *pool, up_error error)
{

    (void)up_directory_publish(&pool->directory);
    return error;
}

up_error up_admin_sync(up_pool *pool, json_t **ret_report)
{
    UP_AUTO(json_t) *report = json_pack("{si s[]}", "Requests", 0, "LeftOut");
    UP_AUTO(json_t) *counts = NULL;
    const up_replication_ops *replication = pool->backend->replication;
    up_error error = replication ? replication->sync(pool, report) : UP_OK;
    if (error == UP_OK)
        error = up_holders_settle(&pool->directory);
    if (error == UP_OK)
        error = up_db_row(pool->db,
                          UP_SQL("SELECT (SELECT count(*) FROM accounts WHERE pool = ?1) AS Users,"
                                 " (SELECT count(*) FROM account_groups WHERE pool = ?1) AS Groups",
                                 up_sql_text(pool->directory.pool)),
                          &counts);
    if (error != UP_OK)
        return publish_after_failure(pool, error);
    json_object_update(counts, report);
    *ret_report = UP_TAKE(counts);
    (void)up_grants_review(&pool->directory, pool->notices);
    return up_directory_publish(&pool->directory);
}
