/* The packages run this after an upgrade, so it sends no request and creates no database. */
#include "common/directory/publish.h"
#include "userpool/admin/open.h"
#include "userpool/commands/command.h"

static up_error run_migrate(const up_call *call, json_t **ret_reply)
{
    (void)call, (void)ret_reply;
    if (!up_db_exists())
        return UP_OK;
    UP_AUTO(up_pool) *pool = NULL;
    up_error error = up_pool_open_or_create(&pool);
    return error == UP_OK ? up_directory_publish(&pool->directory) : error;
}

const up_command up_command_migrate = {
    .operation = {
        .name = "Migrate",
        .help = "Bring this host's state up to this version.",
        .example = "",
        .input = &up_shape_nothing,
    },
    .needs = UP_NEEDS_ROOT,
    .run = run_migrate,
};
