/* Everything that the tool says on standard error, and its exit codes. */
#pragma once

#include "userpool/operations/operations.h"

/* The exit codes, which are those of the AWS CLI. */
typedef enum {
    UP_EXIT_OK = 0,
    UP_EXIT_USAGE = 252,
    UP_EXIT_ENVIRONMENT = 253,
    UP_EXIT_REFUSED = 254,
    UP_EXIT_OTHER = 255,
} up_exit;

/* Prints one line, with control characters spelled as escapes. */
__attribute__((format(printf, 1, 2))) void up_report_line(const char *format, ...);

/* Prints a request for --debug, with its secrets masked. */
void up_report_request(const up_operation *operation, const json_t *request);

/* Prints a usage error and points to the help. `operation` is NULL if no command was recognised. */
up_exit up_report_usage(const up_operation *operation, up_error error);

/* Prints the error of an operation in the form that its cause calls for. */
up_exit up_report_failure(const up_operation *operation, up_error error);

/* Prints only the error's message, and returns `code`. */
up_exit up_report_plainly(up_exit code, up_error error);
