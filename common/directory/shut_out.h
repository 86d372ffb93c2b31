/* Users whom an admin has shut out of this host while their remote pool still has them enabled.
 * Such an account reads as disabled and its keys are not served. Its record is still replicated, so
 * ending the shut-out needs no network.
 *
 * Changes are made in the caller's transaction, and reach sshd with up_directory_publish(). */
#pragma once

#include "common/directory/directory.h"

up_error up_shut_out_begin(up_directory *directory, const char *sub);
up_error up_shut_out_end(up_directory *directory, const char *sub);

/* When it began, or 0 for a user who is not shut out. */
up_error up_shut_out_since(up_directory *directory, const char *sub, int64_t *ret_time);

/* For each such account that the pool has enabled: its "name", a "problem" in one sentence, and a
 * "word" for it on a command line. */
up_error up_shut_out_list(up_directory *directory, json_t **ret_rows);

/* The username if it is safe to paste into a shell command, and otherwise the sub. */
const char *up_pasteable_username(const char *username, const char *sub);
