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
