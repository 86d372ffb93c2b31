/* Opens the pool for a login, with the table of sign-in calls and no admin operations. */
#pragma once

#include "common/pool/open.h"

/* Fails if there is no database. */
up_error up_pool_open(up_pool **ret_pool);

/* Reads only the settings, and so does not wait for the database. */
bool up_pool_is_remote(void);
