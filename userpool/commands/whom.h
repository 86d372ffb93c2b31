/* Whom an admin means. The pool knows usernames, aliases and subs; this host knows login names. */
#pragma once

#include "common/pool/pool.h"
#include "userpool/operations/operations.h"

/* A copy of the request in which a Username that is a login name is replaced by the pool's name for
 * that user. A word that stands for two people is refused if the operation changes anything, and
 * otherwise stays the pool's, with a notice. */
up_error up_whom_resolve(up_pool *pool, const up_operation *operation, const json_t *request,
                         json_t **ret_request);
