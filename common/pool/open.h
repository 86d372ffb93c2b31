/* Opens the settings, the database and the pool that they name. Programs call this through their
 * own wrappers, which pass their list of backends. A list ends with an entry that has no name. */
#pragma once

#include "common/pool/pool.h"

typedef enum {
    UP_POOL_READ,   /* the database can only be read */
    UP_POOL_WRITE,  /* a missing database is an error */
    UP_POOL_CREATE, /* a missing database is created */
} up_pool_access;

up_error up_pool_open_with(const up_backend *backends, up_pool_access access, up_pool **ret_pool);

void up_pool_release(up_pool **pool);

/* The backend that the settings name, or NULL if the list has none of that name. */
const up_backend *up_backend_find(const up_backend *backends, const up_settings *settings);
