/* Hands ids and homes over to another owner. This is the only way in which they change hands, and
 * only an explicit command of root's may lead here. All functions act in the caller's
 * transaction. */
#pragma once

#include "common/directory/directory.h"

/* The sub that has or had a uid; NULL if no one has. */
up_error up_directory_uid_owner(up_directory *directory, uint32_t uid, up_text **ret_sub);

/* The home that a sub has or last had; NULL if there is none. */
up_error up_directory_allocated_home(up_directory *directory, const char *sub, up_text **ret_home);

/* Gives `to` every id and home of `from`, whose account ends, and who must not be a user of the
 * present pool. up_directory_put_user() can then ask for them. */
up_error up_directory_move_pin(up_directory *directory, const char *from, const char *to);

/* Whether a group of another pool has this name and gid. */
up_error up_directory_had_group(up_directory *directory, const char *name, uint32_t gid,
                                bool *ret_had);

/* Hands such a group to the present pool, without its members. After a failure other than
 * UP_NAME_RESERVED, the caller must roll back. */
up_error up_directory_move_group(up_directory *directory, const char *name, uint32_t gid);
