/* Puts together the settings, the database and the pool that they name. */
#pragma once

#include "common/pool/pool.h"

void up_pool_release(up_pool **pool);

/* For the admin tool: the state is created when there is none. */
up_error up_pool_open_or_create(up_pool **ret_pool);

/* For logins: missing state is an error. */
up_error up_pool_open(up_pool **ret_pool);

/* For a diagnosis: the database can only be read. */
up_error up_pool_open_to_read(up_pool **ret_pool);

/* By the settings alone, and so without a wait for the database. */
bool up_pool_is_remote(void);
