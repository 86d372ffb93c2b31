#include "userpool/output/json.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

void up_json_spell_number(up_buffer *into, const json_t *number)
{
    if (json_is_integer(number)) {
        up_buffer_format(into, "%" JSON_INTEGER_FORMAT, json_integer_value(number));
        return;
    }

    double real = json_real_value(number);
    char scientific[32];
    int decimals = -1;
    do
        (void)snprintf(scientific, sizeof scientific, "%.*e", ++decimals, real);
    while (decimals < DBL_DECIMAL_DIG - 1 && strtod(scientific, NULL) != real);

    int exponent = (int)strtol(strchr(scientific, 'e') + 1, NULL, 10);
    if (exponent < -4 || exponent >= 16)
        up_buffer_add_text(into, scientific);
    else
        up_buffer_format(into, "%.*f", decimals > exponent ? decimals - exponent : 1, real);
}

static void spell_escape(up_buffer *into, int32_t character)
{
    static const char special[] = "\"\\\b\f\n\r\t";
    static const char letters[] = "\"\\bfnrt";
    const char *found = character < 0x80 ? strchr(special, character) : NULL;
    unsigned code = (unsigned)character;
    if (found)
        up_buffer_format(into, "\\%c", letters[found - special]);
    else if (code < 0x10000)
        up_buffer_format(into, "\\u%04x", code);
    else
        up_buffer_format(into, "\\u%04x\\u%04x", 0xd7c0 + (code >> 10), 0xdc00 + (code & 0x3ff));
}

static void spell_string(up_buffer *into, const char *text, up_json_style style)
{
    up_buffer_add_text(into, "\"");
    const char *plain = text;
    while (*text) {
        const char *start = text;
        int32_t character = up_text_next_character(&text);
        if (character != '"' && character != '\\' && !up_character_is_control(character) &&
            (character < 0x80 || style == UP_JSON_INDENTED))
            continue;
        up_buffer_add(into, plain, (size_t)(start - plain));
        spell_escape(into, character < 0 ? 0xfffd : character);
        plain = text;
    }
    up_buffer_add_text(into, plain);
    up_buffer_add_text(into, "\"");
}

static void start_line(up_buffer *into, up_json_style style, size_t depth)
{
    if (style == UP_JSON_COMPACT)
        return;
    up_buffer_add_text(into, "\n");
    for (size_t level = 0; level < depth; level++)
        up_buffer_add_text(into, "    ");
}

static void spell(up_buffer *into, const json_t *value, up_json_style style, size_t depth);

static void spell_array(up_buffer *into, const json_t *array, up_json_style style, size_t depth)
{
    size_t index = 0;
    const json_t *item = NULL;
    up_buffer_add_text(into, "[");
    json_array_foreach(array, index, item) {
        up_buffer_add_text(into, index > 0 ? "," : "");
        start_line(into, style, depth + 1);
        spell(into, item, style, depth + 1);
    }
    if (json_array_size(array) > 0)
        start_line(into, style, depth);
    up_buffer_add_text(into, "]");
}

static void spell_object(up_buffer *into, const json_t *object, up_json_style style, size_t depth)
{
    const char *separator = "";
    const char *key = NULL;
    const json_t *member = NULL;
    up_buffer_add_text(into, "{");
    json_object_foreach((json_t *)object, key, member) {
        up_buffer_add_text(into, separator);
        separator = ",";
        start_line(into, style, depth + 1);
        spell_string(into, key, style);
        up_buffer_add_text(into, style == UP_JSON_COMPACT ? ":" : ": ");
        spell(into, member, style, depth + 1);
    }
    if (json_object_size(object) > 0)
        start_line(into, style, depth);
    up_buffer_add_text(into, "}");
}

static void spell(up_buffer *into, const json_t *value, up_json_style style, size_t depth)
{
    if (json_is_object(value))
        spell_object(into, value, style, depth);
    else if (json_is_array(value))
        spell_array(into, value, style, depth);
    else if (json_is_string(value))
        spell_string(into, json_string_value(value), style);
    else if (json_is_number(value))
        up_json_spell_number(into, value);
    else if (json_is_boolean(value))
        up_buffer_add_text(into, json_is_true(value) ? "true" : "false");
    else
        up_buffer_add_text(into, "null");
}

void up_json_spell(up_buffer *into, const json_t *value, up_json_style style)
{
    spell(into, value, style, 0);
}
