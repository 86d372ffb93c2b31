#include "userpool/output/output.h"

#include "userpool/output/json.h"

const char *up_output_format_name(size_t index)
{
    return index == 0 ? "json" : NULL;
}

up_cause up_output_check(const char *format)
{
    if (up_text_is(format, "json"))
        return UP_OK;
    return up_fail(UP_USAGE, "argument --output: \"%s\" is not a format", format);
}

up_cause up_output_write(FILE *stream, const char *format, const char *title, const json_t *value,
                         bool queried)
{
    (void)title;
    (void)queried;
    up_cause cause = up_output_check(format);
    if (cause != UP_OK || (json_is_object(value) && json_object_size(value) == 0))
        return cause;

    UP_AUTO(up_buffer) text = { 0 };
    up_json_spell(&text, value, UP_JSON_INDENTED);
    if (fprintf(stream, "%s\n", text.bytes) < 0 || fflush(stream) != 0)
        return up_fail_errno("cannot write the output");
    return UP_OK;
}
