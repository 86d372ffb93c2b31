/* Operations that take a right away, on a remote pool that may fail to carry them out. This host
 * then takes away what it can by itself, and tells the admin what still works. */
#pragma once

#include "userpool/pool/tables.h"

/* For an operation that disables or deletes a user, shuts the user out of this host before the
 * request is sent, because the admin may interrupt a request that hangs. */
void up_withdrawal_prepare(up_pool *pool, const char *operation, const json_t *request);

/* Call this after the request has failed. It takes away what this host can, and adds to
 * pool->notices. */
void up_withdrawal_fall_back(up_pool *pool, const char *operation, const json_t *request,
                             up_error failure);
