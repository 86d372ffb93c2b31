/* Keeps the snapshot and the key files in step with the directory. Call these outside any
 * transaction. */
#pragma once

#include "common/directory/directory.h"

/* Writes a new snapshot if the present one is missing, out of date or damaged anywhere. */
up_error up_directory_publish(up_directory *directory);

/* A cheaper up_directory_publish() for logins: it looks for damage only in the header and in the
 * record of `account`, which may be NULL. A snapshot that cannot be replaced, as on a full disk, is
 * an error only if it would give the account a group that it has lost. */
up_error up_directory_publish_for(up_directory *directory, const up_account *account);

/* Builds a snapshot without writing it, and so adds a notice for each user or group that is left
 * out. *ret_in_step says whether the present snapshot is undamaged and current. */
up_error up_directory_rehearse(up_directory *directory, bool *ret_in_step);

/* Refuses an account whose name, uid or gid the host has taken since they were allocated. */
up_error up_directory_check_clash(up_directory *directory, const up_account *account);
