/* Builds a command's request from its options and --cli-input-json or --cli-input-yaml. */
#pragma once

#include "userpool/arguments/arguments.h"

/* UP_USAGE when an option is missing, UP_INVALID_PARAMETER when a value cannot be read. The result
 * has not been checked against its shape. */
up_error up_request_build(const up_arguments *arguments, const up_globals *globals,
                          json_t **ret_request);
