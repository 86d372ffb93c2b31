/* JSON values as JMESPath sees them. */
#pragma once

#include "common/base/json.h"

/* JMESPath's name for the value's type. */
const char *up_value_type(const json_t *value);

/* Unlike json_equal(), it finds 1 and 1.0 equal. */
bool up_value_equal(const json_t *left, const json_t *right);

/* Like strcmp(), for two strings or two numbers. */
int up_value_order(const json_t *left, const json_t *right);

/* Returns an array of an object's values, in order. */
json_t *up_value_members(json_t *object);
