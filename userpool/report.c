#include "userpool/report.h"

#include <stdarg.h>
#include <stdlib.h>

void up_report_line(const char *format, ...)
{
    UP_AUTO(up_text) *line = NULL;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&line, format, arguments);
    va_end(arguments);
    if (length < 0)
        abort();

    UP_AUTO(up_text) *printable = up_text_printable(line);
    (void)fprintf(stderr, "%s\n", printable);
}

void up_report_request(const up_operation *operation, const json_t *request)
{
    UP_AUTO(json_t) *masked = up_shape_masked(operation->input, request);
    UP_AUTO(up_text) *text = json_dumps(masked, JSON_ENSURE_ASCII);
    up_report_line("userpool: debug: %s %s", operation->name, text);
}

up_exit up_report_plainly(up_exit code)
{
    (void)fputc('\n', stderr);
    up_report_line("%s", up_error_message());
    return code;
}

up_exit up_report_usage(const up_operation *operation)
{
    UP_AUTO(up_text) *name = up_name_dashed(operation ? operation->name : "");
    (void)fputc('\n', stderr);
    up_report_line("userpool: error: %s", up_error_message());
    up_report_line("See \"userpool %s%s--help\".", name, *name ? " " : "");
    return UP_EXIT_USAGE;
}

up_exit up_report_failure(const up_operation *operation, up_cause cause)
{
    if (cause == UP_USAGE)
        return up_report_usage(operation);
    if (cause == UP_BAD_SETTINGS)
        return up_report_plainly(UP_EXIT_ENVIRONMENT);
    if (cause == UP_UNREACHABLE)
        return up_report_plainly(UP_EXIT_OTHER);

    (void)fputc('\n', stderr);
    up_report_line("An error occurred (%s) when calling the %s operation: %s", up_error_type(),
                   operation->name, up_error_message());
    return UP_EXIT_REFUSED;
}
