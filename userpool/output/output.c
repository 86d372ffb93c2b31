#include "userpool/output/output.h"

#include "userpool/output/json.h"
#include "userpool/output/printer.h"

static up_error write_json(up_printer *printer, const json_t *value)
{
    UP_AUTO(up_buffer) text = { 0 };
    up_json_spell(&text, value, UP_JSON_INDENTED);
    up_printer_put(printer, text.bytes);
    up_printer_put(printer, "\n");
    return UP_OK;
}

typedef struct {
    const char *name;
    up_error (*write)(up_printer *, const json_t *);
} output_format;

static const output_format formats[] = {
    { "json", write_json },
    { "text", up_write_text },
    { "table", up_write_table },
    { "yaml", up_write_yaml },
    { "yaml-stream", up_write_yaml_stream },
    { "human", up_write_human },
};

const char *up_output_format_name(size_t index)
{
    return index < UP_COUNT(formats) ? formats[index].name : NULL;
}

static const output_format *find_format(const char *name)
{
    for (size_t index = 0; index < UP_COUNT(formats); index++)
        if (up_text_is(name, formats[index].name))
            return &formats[index];
    return NULL;
}

up_error up_output_check(const char *format)
{
    if (find_format(format))
        return UP_OK;
    UP_AUTO(up_buffer) names = { 0 };
    for (size_t index = 0; index < UP_COUNT(formats); index++)
        up_buffer_format(&names, "%s%s", index > 0 ? ", " : "", formats[index].name);
    return up_fail(UP_USAGE, "argument --output: \"%.128s\" is not one of %s", format, names.bytes);
}

up_error up_output_write(FILE *stream, const char *format, const char *title, const json_t *value,
                         bool queried)
{
    const output_format *chosen = find_format(format);
    if (!chosen)
        return up_output_check(format);
    if (json_is_object(value) && json_object_size(value) == 0)
        return UP_OK;

    up_printer printer = { .stream = stream, .title = title, .queried = queried };
    up_error error = chosen->write(&printer, value);
    if (printer.error == 0 && fflush(stream) != 0)
        printer.error = errno;

    /* A reader that has seen enough, such as head, is no failure. */
    if (printer.error == EPIPE)
        clearerr(stream);
    if (printer.error == 0 || printer.error == EPIPE)
        return error;
    errno = printer.error;
    return up_fail_errno("cannot write the output");
}
