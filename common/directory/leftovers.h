/* Notices of what a change leaves behind, or leaves pointing at nothing. */
#pragma once

#include "common/directory/directory.h"

/* For a login name that its account gives up. `home` is NULL if the account keeps its home. */
void up_leftovers_of_name(up_directory *directory, const char *name, const char *home);

/* The part of up_leftovers_of_name() that asks no other NSS source, and so suits work on many
 * users. */
void up_leftovers_in_lists(up_directory *directory, const char *name);

/* For a group that is deleted. */
up_error up_leftovers_of_group(up_directory *directory, const char *name, uint32_t gid);

/* For a gid that its group gives up. */
up_error up_leftovers_of_gid(up_directory *directory, const char *group, uint32_t gid);

/* For an account whose home or shell is new. `old_home` and `shell` may be NULL. */
void up_leftovers_of_paths(up_directory *directory, const char *name, const char *old_home,
                           const char *shell);

/* For an account whose uid is new. */
void up_leftovers_of_uid(up_directory *directory, const char *name, uint32_t old_uid, uint32_t uid,
                         const char *home);
