/* Help, written from the table of commands. */
#pragma once

#include "userpool/commands/command.h"

/* Both write to standard output. */
void up_help_overview(void);
void up_help_for(const up_operation *operation);

/* Their parts, which the manual shares: "get-group GROUP-NAME", "--uid NUMBER", and a sentence. */
up_text *up_help_usage(const up_operation *operation);
up_text *up_help_syntax(const up_member *member, bool negatable);
up_text *up_help_meaning(const up_member *member);
