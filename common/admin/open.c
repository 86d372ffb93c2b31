#include "common/admin/open.h"

#include "common/base/memory.h"
#include "common/base/paths.h"
#include "common/cognito/backend.h"
#include "common/config/last_settings.h"
#include "common/embedded/embedded.h"
#include "common/snapshot/writer.h"

static const up_backend *const backends[] = { &up_embedded_backend, &up_cognito_backend };

void up_pool_release(up_pool **pool)
{
    if (!*pool)
        return;
    if ((*pool)->backend && (*pool)->backend->close)
        (*pool)->backend->close(*pool);
    up_directory_close(&(*pool)->directory);
    up_db_release(&(*pool)->db);
    up_settings_release(&(*pool)->settings);
    json_decref((*pool)->outbox);
    json_decref((*pool)->notices);
    up_free(UP_TAKE(*pool));
}

static const up_backend *backend_of(const up_settings *settings)
{
    for (size_t i = 0; i < UP_COUNT(backends); i++)
        if (up_text_is(backends[i]->name, settings->backend))
            return backends[i];
    return NULL;
}

static up_error choose_backend(up_pool *pool)
{
    pool->backend = backend_of(pool->settings);
    if (!pool->backend)
        return up_fail(UP_BAD_SETTINGS, "there is no backend \"%s\"", pool->settings->backend);
    return UP_OK;
}

bool up_pool_is_remote(void)
{
    UP_AUTO(up_settings) *settings = NULL;
    const up_backend *backend = up_settings_load(&settings) == UP_OK ? backend_of(settings) : NULL;
    return backend && backend->is_remote;
}

typedef enum { TO_READ, TO_WRITE, TO_CREATE } purpose;

static up_error open_database(up_pool *pool, purpose why)
{
    if (why == TO_READ)
        return up_db_open_to_read(&pool->db);

    bool create = why == TO_CREATE;
    /* A new database would give the ids of the lost one to other people. The snapshot is looked at
     * first, because another command may be creating both. */
    if (create && up_snapshot_has_entries() && !up_db_exists())
        return up_fail(UP_INTERNAL, UP_DATABASE_FILE
                       " is missing, yet this host has pool users. Go back to a backup with "
                       "\"userpool restore FILE\", or remove " UP_SNAPSHOT_FILE
                       " to start an empty pool.");
    return up_db_open(create, &pool->db);
}

static up_error open_pool(purpose why, up_pool **ret_pool)
{
    UP_AUTO(up_pool) *pool = up_alloc(sizeof *pool);
    pool->outbox = json_array();
    pool->notices = json_array();

    up_error error = up_settings_load(&pool->settings);
    if (error == UP_OK)
        error = choose_backend(pool);
    if (error == UP_OK)
        error = open_database(pool, why);
    if (error != UP_OK)
        return error;
    if (why != TO_READ)
        up_last_settings_keep(pool->settings);

    /* The embedded pool is the same one whatever its id. */
    const up_backend *backend = pool->backend;
    UP_AUTO(up_text) *tag = up_text_format("%s:%s", backend->name, pool->settings->user_pool_id);
    pool->directory = (up_directory){ .settings = pool->settings,
                                      .db = pool->db,
                                      .is_remote = backend->is_remote,
                                      .notices = pool->notices };
    error = up_directory_open(&pool->directory, backend->is_remote ? tag : backend->name);
    if (error == UP_OK)
        *ret_pool = UP_TAKE(pool);
    return error;
}

up_error up_pool_open_or_create(up_pool **ret_pool)
{
    return open_pool(TO_CREATE, ret_pool);
}

up_error up_pool_open(up_pool **ret_pool)
{
    return open_pool(TO_WRITE, ret_pool);
}

up_error up_pool_open_to_read(up_pool **ret_pool)
{
    return open_pool(TO_READ, ret_pool);
}
