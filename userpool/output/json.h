/* Formats values as Python does, and therefore as the AWS CLI does. Control characters are always
 * escaped. */
#pragma once

#include "common/base/json.h"
#include "common/base/text.h"

typedef enum {
    UP_JSON_INDENTED, /* Four spaces a level. */
    UP_JSON_COMPACT,  /* One line without spaces, all in ASCII. */
    UP_JSON_PYTHON,   /* Not JSON, but Python's own notation: ['a', True, None] */
} up_json_style;

void up_json_spell(up_buffer *into, const json_t *value, up_json_style style);
