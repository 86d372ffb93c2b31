/* Shows a reply the way the AWS CLI would. */
#pragma once

#include "userpool/commands/command.h"
#include "userpool/query/query.h"

/* A copy with members in the shape's order, those it does not know last, and times in ISO 8601. */
json_t *up_reply_arrange(const up_shape *shape, const json_t *value);

/* To standard output. `query` may be NULL. */
up_cause up_reply_show(const up_call *call, const up_query *query, const json_t *reply);
