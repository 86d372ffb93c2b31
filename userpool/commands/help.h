/* Help, written from the table of commands. */
#pragma once

#include "userpool/commands/command.h"

/* Both write to standard output. */
void up_help_overview(void);
void up_help_for(const up_operation *operation);
