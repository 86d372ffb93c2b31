#include "userpool/cli/report.h"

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

up_exit up_report_plainly(up_exit code, up_error error)
{
    (void)fputc('\n', stderr);
    up_report_line("%s", error->message);
    return code;
}

up_exit up_report_usage(const up_operation *operation, up_error error)
{
    UP_AUTO(up_text) *name = up_name_dashed(operation ? operation->name : "");
    (void)fputc('\n', stderr);
    up_report_line("userpool: error: %s", error->message);
    up_report_line("See \"userpool %s%s--help\".", name, *name ? " " : "");
    return UP_EXIT_USAGE;
}

up_exit up_report_failure(const up_operation *operation, up_error error)
{
    if (up_error_is(error, UP_USAGE))
        return up_report_usage(operation, error);
    if (up_error_is(error, UP_BAD_SETTINGS))
        return up_report_plainly(UP_EXIT_ENVIRONMENT, error);
    if (up_error_is(error, UP_UNREACHABLE))
        return up_report_plainly(UP_EXIT_OTHER, error);

    (void)fputc('\n', stderr);
    up_report_line("An error occurred (%s) when calling the %s operation: %s", error->type,
                   operation->name, error->message);
    return UP_EXIT_REFUSED;
}
