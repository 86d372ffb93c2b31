/* The options that are not part of a request. */
#pragma once

#include "userpool/cli/command.h"

extern const up_shape up_global_options;
extern const up_shape up_paging_options; /* for commands that return a list */

/* `words` is up_arguments.globals, and must outlive the result. */
up_error up_globals_read(const json_t *words, up_globals *ret_globals);
