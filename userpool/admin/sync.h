/* The sync of this host with its pool, as the tool runs it. */
#pragma once

#include "userpool/pool/tables.h"

/* Brings the directory and the snapshot in step with the pool. The report has Users, Groups,
 * Requests, and LeftOut with the Type, Name and Reason of each. It is set whenever the directory
 * is in step, even if the snapshot then failed. */
up_error up_admin_sync(up_pool *pool, json_t **ret_report);
