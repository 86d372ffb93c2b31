/* Groups the command line's words by option. No file is read and no value is interpreted yet, so
 * that secrets are erased from the process list as early as possible. */
#pragma once

#include "userpool/cli/command.h"

/* Initialise it with { 0 }. */
typedef struct {
    up_command command; /* .run is NULL if none was named */

    /* Each maps a member's name to the list of its words. A flag's word is "true" or "false". */
    json_t *members;
    json_t *globals;
} up_arguments;

void up_arguments_release(up_arguments *arguments);

/* `words` is argv without the program's name, ending with NULL. Secrets in it are overwritten.
 * Reading stops at --help or --version. After an error, .command is still set if it was
 * recognised. */
up_error up_arguments_read(const up_command_table *commands, char **words, up_arguments *arguments);
