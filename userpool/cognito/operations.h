/* Admin operations on Cognito. A request is checked against the directory, then sent, and its
 * change is then copied to the directory. No transaction is open during a request. */
#pragma once

#include "userpool/pool/tables.h"

up_error up_cognito_run(up_pool *pool, const char *operation, const json_t *request,
                        json_t **ret_reply);
