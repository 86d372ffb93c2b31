#include "userpool/admin/sync.h"

#include "common/base/kept_error.h"
#include "common/directory/grants.h"
#include "common/directory/holders.h"
#include "common/directory/publish.h"

/* Publishing takes away the keys and groups that no sync has confirmed in offline_days. */
static up_cause publish_after_failure(up_pool *pool, up_cause cause)
{
    UP_AUTO(up_kept_error) failure = { 0 };
    up_error_keep(cause, &failure);
    (void)up_directory_publish(&pool->directory);
    return up_error_restore(&failure);
}

up_cause up_admin_sync(up_pool *pool, json_t **ret_report)
{
    UP_AUTO(json_t) *report = json_pack("{si s[]}", "Requests", 0, "LeftOut");
    UP_AUTO(json_t) *counts = NULL;
    up_cause cause = pool->backend->sync ? pool->backend->sync(pool, report) : UP_OK;
    if (cause == UP_OK)
        cause = up_holders_settle(&pool->directory);
    if (cause == UP_OK)
        cause = up_db_row(pool->db,
                          UP_SQL("SELECT (SELECT count(*) FROM accounts WHERE pool = ?1) AS Users,"
                                 " (SELECT count(*) FROM account_groups WHERE pool = ?1) AS Groups",
                                 up_sql_text(pool->directory.pool)),
                          &counts);
    if (cause != UP_OK)
        return publish_after_failure(pool, cause);
    json_object_update(counts, report);
    *ret_report = UP_TAKE(counts);
    (void)up_grants_review(&pool->directory, pool->notices);
    return up_directory_publish(&pool->directory);
}
