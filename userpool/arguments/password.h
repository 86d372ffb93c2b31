/* Reads passwords from standard input, which keeps them out of the process list and the shell's
 * history. */
#pragma once

#include "common/base/error.h"
#include "common/base/text.h"

/* Reads a new password, which is never empty. It prompts twice if standard input is a terminal.
 * Otherwise it reads that input's only line, without the newline. */
up_error up_password_read(up_text **ret_password);

/* Asks on standard error, and reads a line from the terminal on standard input without echo. */
up_error up_password_ask(const char *prompt, up_text **ret_answer);
