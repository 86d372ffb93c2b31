/* JSON spelled as Python spells it, and so as the AWS CLI does. */
#pragma once

#include "common/base/json.h"
#include "common/base/text.h"

typedef enum {
    UP_JSON_INDENTED, /* Four spaces a level; of the other characters, controls alone are escaped.
                       */
    UP_JSON_COMPACT,  /* One line without spaces, all in ASCII. */
} up_json_style;

void up_json_spell(up_buffer *into, const json_t *value, up_json_style style);

/* An integer, or the shortest decimal that reads back as the same real. */
void up_json_spell_number(up_buffer *into, const json_t *number);
