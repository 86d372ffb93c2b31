/* Subordinate uids and gids, for rootless containers. docs/reference/accounts.md has the rules. */
#pragma once

#include "common/directory/directory.h"

/* Gives the user a range in each of /etc/subuid and /etc/subgid that has none for them.
 * UP_RESOURCE_NOT_FOUND means that the host is set up not to take any. */
up_error up_subids_ensure(up_directory *directory, const up_account *account);

/* Fails as up_subids_ensure() would, as far as that can be known without changing anything. */
up_error up_subids_check_allocatable(up_directory *directory, const up_account *account);

/* Records the ranges of local users who are moving into the pool, given as uids in text, by name.
 * userdel will drop their lines, and up_subids_ensure() then puts them back. */
up_error up_subids_remember(const json_t *users);
