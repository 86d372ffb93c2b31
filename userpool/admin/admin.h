/* Runs admin operations, with the steps that are the same for every pool. */
#pragma once

#include "userpool/admin/open.h"

/* Runs one operation for an admin: checks the request against the operations table, makes the
 * change as one transaction, audits it, shows it to NSS, then sends its messages. A request without
 * UserPoolId means the pool of the settings.
 *
 * *ret_reply is set whenever the change was made, even if a later step then failed; the caller
 * shows it and pool->notices beside the error. */
up_error up_admin_run(up_pool *pool, const char *operation, const json_t *request,
                      json_t **ret_reply);

/* Publishes the directory and sends the messages in the outbox. These are the last steps of
 * up_admin_run(), for a command that makes its change itself. */
up_error up_admin_announce(up_pool *pool);
