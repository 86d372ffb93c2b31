/* The size of the directory. */
#pragma once

#include "common/directory/directory.h"

/* Counts the accounts and the groups of the present pool. */
up_error up_directory_count(up_directory *directory, int64_t *ret_users, int64_t *ret_groups);
