/* Operations that take a right away, on a remote pool that may fail to carry them out. This host
 * then takes away what it can by itself, and tells the admin what still works. */
#pragma once

#include "userpool/pool/tables.h"

/* Before the request, since an admin may not wait for it to time out. */
void up_withdrawal_prepare(up_pool *pool, const char *operation, const json_t *request);

/* After the request has failed. Adds to pool->notices. */
void up_withdrawal_fall_back(up_pool *pool, const char *operation, const json_t *request,
                             up_error failure);
