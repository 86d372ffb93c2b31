/* Keeps the snapshot and the key files in step with the directory. Call these outside any
 * transaction. */
#pragma once

#include "common/directory/directory.h"

/* Writes a new snapshot if the one in place is missing, behind or damaged anywhere. */
up_error up_directory_publish(up_directory *directory);

/* The same at the cost of a lookup, for logins: it looks for damage only in the header and in the
 * record of `account`, which may be NULL. A snapshot that cannot be replaced, as on a full disk, is
 * an error only if it would give the account a group that it has lost. */
up_error up_directory_publish_for(up_directory *directory, const up_account *account);

/* Goes through a publish without writing, and so adds its notices: one for each user or group that
 * is left out. *ret_in_step says whether the snapshot in place is whole and current. */
up_error up_directory_rehearse(up_directory *directory, bool *ret_in_step);

/* Refuses an account whose name or ids the host has taken since they were pinned. */
up_error up_directory_check_clash(up_directory *directory, const up_account *account);
