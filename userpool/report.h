/* Everything that the tool says on standard error, and its exit codes. */
#pragma once

#include "userpool/operations/operations.h"

/* The AWS CLI's. */
typedef enum {
    UP_EXIT_OK = 0,
    UP_EXIT_USAGE = 252,
    UP_EXIT_ENVIRONMENT = 253,
    UP_EXIT_REFUSED = 254,
    UP_EXIT_OTHER = 255,
} up_exit;

/* One line, with control characters spelled as escapes. */
__attribute__((format(printf, 1, 2))) void up_report_line(const char *format, ...);

/* For --debug. */
void up_report_request(const up_operation *operation, const json_t *request);

/* These print the error. `operation` is NULL when no command was recognised. */
up_exit up_report_usage(const up_operation *operation, up_error error);
up_exit up_report_failure(const up_operation *operation, up_error error);
up_exit up_report_plainly(up_exit code, up_error error);
