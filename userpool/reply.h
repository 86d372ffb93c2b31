/* Shows a reply the way the AWS CLI would. */
#pragma once

#include "userpool/commands/command.h"
#include "userpool/query/query.h"

/* `value` with members in the shape's order, those it does not know last, and times in ISO 8601.
 * Lists are changed in place, so that a long one is never held twice. */
json_t *up_reply_arrange(const up_shape *shape, json_t *value);

/* Prints the reply to standard output. `query` may be NULL. */
up_error up_reply_show(const up_call *call, const up_query *query, json_t *reply);
