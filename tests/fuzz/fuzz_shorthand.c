/* Key=text,Key="text". A refusal points into the text, and any result survives being quoted. */
#include <stdlib.h>
#include <string.h>

#include "tests/fuzz/fuzz.h"
#include "userpool/arguments/shorthand.h"

static up_text *quoted(json_t *object)
{
    UP_AUTO(up_buffer) text = { 0 };
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach(object, key, value) {
        EXPECT(json_is_string(value));
        UP_AUTO(up_text) *half = up_text_replace(json_string_value(value), "\\", "\\\\");
        UP_AUTO(up_text) *escaped = up_text_replace(half, "\"", "\\\"");
        up_buffer_format(&text, "%s%s=\"%s\"", text.length ? "," : "", key, escaped);
    }
    return up_buffer_take(&text);
}

void fuzz_one(const char *bytes, size_t size)
{
    UP_AUTO(up_text) *text = up_text_slice(bytes, strnlen(bytes, size));
    if (!up_text_is_utf8(text))
        return;

    UP_AUTO(json_t) *object = NULL;
    up_error error = up_shorthand_parse(text, &object);
    if (error != UP_OK) {
        static const char lead[] = "at character ";
        EXPECT(up_error_is(error, UP_USAGE) && !object && up_text_starts(error->message, lead));
        size_t column = strtoul(error->message + strlen(lead), NULL, 10);
        EXPECT(column >= 1 && column <= up_text_characters(text) + 1);
        return;
    }

    UP_AUTO(up_text) *again = quoted(object);
    UP_AUTO(json_t) *same = NULL;
    EXPECT(up_shorthand_parse(again, &same) == UP_OK && json_equal(object, same));
}
