/* Admin operations: sent on to Cognito, checked against the directory before, and followed by it
 * after. No transaction is open during a request. */
#pragma once

#include "userpool/pool/tables.h"

up_error up_cognito_run(up_pool *pool, const char *operation, const json_t *request,
                        json_t **ret_reply);
