/* Sorts the command line's words by option. Nothing is read or interpreted yet, so that secrets
 * leave the process list at once. */
#pragma once

#include "userpool/commands/command.h"

/* Start with { 0 }. */
typedef struct {
    up_command command; /* .run is NULL if none was named */

    /* Each maps a member's name to the list of its words. A flag's word is "true" or "false". */
    json_t *members;
    json_t *globals;
} up_arguments;

void up_arguments_release(up_arguments *arguments);

/* `words` ends with NULL, and lacks the program's name. Secrets in it are overwritten. Stops at
 * --help or --version. After an error, .command is still set if it was recognised. */
up_error up_arguments_read(char **words, up_arguments *arguments);
