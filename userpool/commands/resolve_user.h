/* Works out which user the Username of a command refers to. The pool knows usernames, aliases and
 * subs, but only this host knows login names. */
#pragma once

#include "common/pool/pool.h"
#include "userpool/operations/operations.h"

/* A copy of the request in which a Username that is a login name is replaced by the pool's name for
 * that user. A word that is one user's login name and another's name in the pool is refused if the
 * operation changes anything. Otherwise it is taken as the name in the pool, with a notice. */
up_error up_resolve_user(up_pool *pool, const up_operation *operation, const json_t *request,
                         json_t **ret_request);
