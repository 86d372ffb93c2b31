#include "userpool/admin/open.h"

#include "common/cognito/backend.h"
#include "common/embedded/backend.h"
#include "userpool/cognito/tables.h"
#include "userpool/embedded/tables.h"

static const up_backend backends[] = {
    { UP_EMBEDDED_BACKEND, .admin = &up_embedded_admin_ops, .import = &up_embedded_import_ops },
    { UP_COGNITO_BACKEND, .admin = &up_cognito_admin_ops,
      .replication = &up_cognito_replication_ops },
    { 0 },
};

up_error up_pool_open_or_create(up_pool **ret_pool)
{
    return up_pool_open_with(backends, UP_POOL_CREATE, ret_pool);
}

up_error up_pool_open_existing(up_pool **ret_pool)
{
    return up_pool_open_with(backends, UP_POOL_WRITE, ret_pool);
}

up_error up_pool_open_to_read(up_pool **ret_pool)
{
    return up_pool_open_with(backends, UP_POOL_READ, ret_pool);
}
