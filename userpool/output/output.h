/* Prints a reply in one of the formats of --output. docs/reference/output.md describes them. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

#include "common/base/error.h"
#include "common/base/json.h"

/* The name of format number `index`, or NULL past the last: for help and completion. */
const char *up_output_format_name(size_t index);

/* Fails with UP_USAGE unless `format` is a known format. Call it before making any change. */
up_error up_output_check(const char *format);

/* Writes and flushes. `title` is the operation's name; `value` has its members in order and its
 * times as ISO 8601 strings; `queried` says that it is the result of --query, not a whole reply.
 * An empty object, the reply of an operation without output, prints nothing. */
up_error up_output_write(FILE *stream, const char *format, const char *title, const json_t *value,
                         bool queried);
