/* --query, which takes a JMESPath expression. docs/reference/output.md lists what is supported. */
#pragma once

#include "common/base/error.h"
#include "common/base/json.h"

typedef struct up_query up_query;
void up_query_release(up_query **query);

/* Fails with UP_USAGE, saying what is wrong or unsupported and where. Call it before making any
 * change. */
up_error up_query_compile(const char *text, up_query **ret);

/* No match gives JSON null. The result may share parts with `value` and with the query, so it must
 * not be changed. UP_USAGE when a function meets a value of the wrong type. */
up_error up_query_run(const up_query *query, const json_t *value, json_t **ret);
