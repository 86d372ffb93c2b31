/* Parses the part of the AWS CLI's shorthand syntax that these requests need:
 * Key=text,Key="text". */
#pragma once

#include "common/base/error.h"
#include "common/base/json.h"

/* `text` must be UTF-8. The result is an object of strings. */
up_error up_shorthand_parse(const char *text, json_t **ret_object);
