/* Passwords that stay out of the process list and the shell's history. */
#pragma once

#include "common/base/error.h"
#include "common/base/text.h"

/* A new password: asked for twice if standard input is a terminal, else all of that input, less
 * its final line end. Never empty. */
up_error up_password_read(up_text **ret_password);

/* Asks on standard error, and reads a line from the terminal on standard input without echo. */
up_error up_password_ask(const char *prompt, up_text **ret_answer);
