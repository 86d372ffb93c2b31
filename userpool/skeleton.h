/* The option --generate-cli-skeleton, which prints a sample request or reply. */
#pragma once

#include "userpool/commands/command.h"

/* Prints a request to fill in: JSON, or YAML with each member's help as a comment. */
up_error up_skeleton_write_request(const up_operation *operation, bool as_yaml);

/* Stands in for a command's own function, and gives a sample of its reply. */
up_error up_skeleton_run(const up_call *call, json_t **ret_reply);
