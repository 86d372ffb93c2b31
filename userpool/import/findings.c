#include "userpool/import/findings.h"

#include <stdarg.h>

up_findings up_findings_new(void)
{
    return (up_findings){ json_array(), json_array(), json_object() };
}

void up_findings_release(up_findings *findings)
{
    json_t_release(&findings->errors);
    json_t_release(&findings->remarks);
    json_t_release(&findings->notes);
}

static void add(json_t *list, up_place place, const char *column, const char *text)
{
    if (!list)
        return;
    UP_AUTO(up_buffer) line = { 0 };
    up_buffer_add_text(&line, place.file);
    if (place.line > 0)
        up_buffer_format(&line, ", line %zu", place.line);
    if (column)
        up_buffer_format(&line, ", column %s", column);
    up_buffer_format(&line, ": %s", text);

    /* A message that was cut short may end within a character. */
    UP_AUTO(up_text) *printable = up_text_printable(line.bytes);
    json_array_append_new(list, json_string(printable));
}

void up_findings_error(up_findings *findings, up_place place, const char *column, up_error error)
{
    add(findings->errors, place, column, error->message);
}

void up_findings_remark(up_findings *findings, up_place place, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    UP_AUTO(json_t) *text = json_vsprintf(format, arguments);
    va_end(arguments);
    add(findings->remarks, place, NULL, text ? json_string_value(text) : format);
}

void up_findings_note(up_findings *findings, const char *name, const char *format, ...)
{
    if (!findings->notes)
        return;
    va_list arguments;
    va_start(arguments, format);
    UP_AUTO(json_t) *text = json_vsprintf(format, arguments);
    va_end(arguments);

    const char *sentence = text ? json_string_value(text) : format;
    if (!json_object_get(findings->notes, sentence))
        json_object_set_new(findings->notes, sentence, json_array());
    json_array_append_new(json_object_get(findings->notes, sentence), json_string(name));
}
