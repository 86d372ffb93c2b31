#include "userpool/output/json.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    const char *comma, *colon, *yes, *no, *nothing;
} words[] = {
    [UP_JSON_INDENTED] = { ",", ": ", "true", "false", "null" },
    [UP_JSON_COMPACT] = { ",", ":", "true", "false", "null" },
    [UP_JSON_PYTHON] = { ", ", ": ", "True", "False", "None" },
};

/* A real gets the fewest digits that read back as the same number. */
static void spell_number(up_buffer *into, const json_t *number)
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

static void spell_escape(up_buffer *into, int32_t character, up_json_style style)
{
    static const char special[] = "\"'\\\n\r\t\b\f";
    static const char letters[] = "\"'\\nrtbf";
    bool python = style == UP_JSON_PYTHON;
    const char *found = character < 0x80 ? strchr(special, character) : NULL;
    unsigned code = (unsigned)character;
    if (found && !(python && (character == '\b' || character == '\f')))
        up_buffer_format(into, "\\%c", letters[found - special]);
    else if (python && code < 0x100)
        up_buffer_format(into, "\\x%02x", code);
    else if (code < 0x10000)
        up_buffer_format(into, "\\u%04x", code);
    else
        up_buffer_format(into, "\\u%04x\\u%04x", 0xd7c0 + (code >> 10), 0xdc00 + (code & 0x3ff));
}

static void spell_string(up_buffer *into, const char *text, up_json_style style)
{
    bool single = style == UP_JSON_PYTHON && (!strchr(text, '\'') || strchr(text, '"'));
    const char *quote = single ? "'" : "\"";
    up_buffer_add_text(into, quote);
    const char *plain = text;
    while (*text) {
        const char *start = text;
        int32_t character = up_text_next_character(&text);
        if (character != *quote && character != '\\' && !up_character_misleads(character) &&
            (character < 0x80 || style != UP_JSON_COMPACT))
            continue;
        up_buffer_add(into, plain, (size_t)(start - plain));
        spell_escape(into, character < 0 ? 0xfffd : character, style);
        plain = text;
    }
    up_buffer_add_text(into, plain);
    up_buffer_add_text(into, quote);
}

static void start_line(up_buffer *into, up_json_style style, size_t depth)
{
    if (style != UP_JSON_INDENTED)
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
        up_buffer_add_text(into, index > 0 ? words[style].comma : "");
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
        separator = words[style].comma;
        start_line(into, style, depth + 1);
        spell_string(into, key, style);
        up_buffer_add_text(into, words[style].colon);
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
        spell_number(into, value);
    else if (json_is_boolean(value))
        up_buffer_add_text(into, json_is_true(value) ? words[style].yes : words[style].no);
    else
        up_buffer_add_text(into, words[style].nothing);
}

void up_json_spell(up_buffer *into, const json_t *value, up_json_style style)
{
    spell(into, value, style, 0);
}
