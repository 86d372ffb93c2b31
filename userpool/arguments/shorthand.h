/* The AWS CLI's shorthand, as far as requests here need it: Key=text,Key="text". */
#pragma once

#include "common/base/error.h"
#include "common/base/json.h"

/* `text` is UTF-8. Gives an object of strings. */
up_error up_shorthand_parse(const char *text, json_t **ret_object);
