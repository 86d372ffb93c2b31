/* Tells admins about the users who are shut out of this host; see common/directory/shut_out.h. */
#pragma once

#include "common/directory/directory.h"

/* For each shut-out account that the pool has enabled: its "name", a "problem" in one sentence, and
 * a "word" for it on a command line. */
up_error up_shut_out_list(up_directory *directory, json_t **ret_rows);

/* The username if it is safe to paste into a shell command, and otherwise the sub. */
const char *up_pasteable_username(const char *username, const char *sub);
