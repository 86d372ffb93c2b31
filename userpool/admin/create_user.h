/* WorkMail's CreateUser, the short way to add a person. It is made of the pool's own operations,
 * so it works on any pool. docs/reference/commands.md describes it. */
#pragma once

#include "userpool/pool/tables.h"

/* The request has passed the checks of the operations table. A failure leaves no user behind, or
 * else says how to remove them. */
up_error up_create_user(up_pool *pool, const json_t *request, json_t **ret_reply);
