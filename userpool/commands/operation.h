/* Runs an operation of the pool. A list is fetched to its end, as the AWS CLI does it. */
#pragma once

#include "userpool/commands/command.h"

up_error up_operation_run(const up_call *call, json_t **ret_reply);

/* Whether the reply will be put together from pages, so that its NextToken is one for
 * --starting-token. Asking for a certain page turns that off. */
bool up_call_joins_pages(const up_call *call);
