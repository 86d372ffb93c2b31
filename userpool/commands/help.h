/* Help, written from the table of commands. */
#pragma once

#include "userpool/commands/command.h"

/* Prints the list of commands to standard output. */
void up_help_overview(const up_command_table *commands);

/* Prints one command's help to standard output. */
void up_help_for(const up_operation *operation);

/* The command with its positional arguments, such as "get-group GROUP-NAME". */
up_text *up_help_usage(const up_operation *operation);

/* An option with its value, such as "--uid NUMBER". */
up_text *up_help_syntax(const up_member *member, bool negatable);

/* The sentences that explain an option. */
up_text *up_help_meaning(const up_member *member);
