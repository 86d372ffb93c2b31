#include "common/pool/open.h"

#include "common/base/memory.h"
#include "common/base/paths.h"
#include "common/config/last_settings.h"
#include "common/snapshot/writer.h"

void up_pool_release(up_pool **pool)
{
    if (!*pool)
        return;
    if ((*pool)->state)
        (*pool)->backend->close(*pool);
    up_directory_close(&(*pool)->directory);
    up_db_release(&(*pool)->db);
    up_settings_release(&(*pool)->settings);
    up_outbox_clear(&(*pool)->outbox);
    up_strings_release(&(*pool)->notices);
    up_free(UP_TAKE(*pool));
}

const up_backend *up_backend_find(const up_backend *backends, const up_settings *settings)
{
    for (const up_backend *backend = backends; backend->name; backend++)
        if (up_text_is(backend->name, settings->backend))
            return backend;
    return NULL;
}

static up_error choose_backend(up_pool *pool, const up_backend *backends)
{
    pool->backend = up_backend_find(backends, pool->settings);
    if (!pool->backend)
        return up_fail(UP_BAD_SETTINGS, "there is no backend \"%s\"", pool->settings->backend);
    return UP_OK;
}

static up_error open_database(up_pool *pool, up_pool_access access)
{
    if (access == UP_POOL_READ)
        return up_db_open_to_read(&pool->db);

    bool create = access == UP_POOL_CREATE;
    /* A new database would give the ids of the lost one to other people. The snapshot is looked at
     * first, because another command may be creating both. */
    if (create && up_snapshot_has_entries() && !up_db_exists())
        return up_fail(UP_INTERNAL, UP_DATABASE_FILE
                       " is missing, yet this host has pool users. Go back to a backup with "
                       "\"userpool restore FILE\", or remove " UP_SNAPSHOT_FILE
                       " to start an empty pool.");
    return up_db_open(create, &pool->db);
}

up_error up_pool_open_with(const up_backend *backends, up_pool_access access, up_pool **ret_pool)
{
    UP_AUTO(up_pool) *pool = up_alloc(sizeof *pool);

    up_error error = up_settings_load(&pool->settings);
    if (error == UP_OK)
        error = choose_backend(pool, backends);
    if (error == UP_OK)
        error = open_database(pool, access);
    if (error != UP_OK)
        return error;
    if (access != UP_POOL_READ)
        up_last_settings_keep(pool->settings);

    /* The embedded pool is the same one whatever its id. */
    const up_backend *backend = pool->backend;
    UP_AUTO(up_text) *tag = up_text_format("%s:%s", backend->name, pool->settings->user_pool_id);
    pool->directory = (up_directory){ .settings = pool->settings,
                                      .db = pool->db,
                                      .is_remote = backend->is_remote,
                                      .notices = &pool->notices };
    error = up_directory_open(&pool->directory, backend->is_remote ? tag : backend->name);
    if (error == UP_OK)
        *ret_pool = UP_TAKE(pool);
    return error;
}
