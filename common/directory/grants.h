/* Applies the settings' rules about groups to the groups that the pool and the host really have. */
#pragma once

#include "common/directory/directory.h"

/* The group's name and gid, or NULL. The directory never has two names that differ only in case. */
up_error up_directory_find_group_in_any_case(up_directory *directory, const char *name,
                                             json_t **ret_group);

/* Visits each local group that [local_groups] gives to `account`, or with NULL to any account. A
 * pair of uid and gid may be visited more than once. */
typedef void up_grant_visitor(uint32_t uid, uint32_t gid, void *context);
up_error up_grants_each(up_directory *directory, const up_account *account, up_grant_visitor *visit,
                        void *context);

/* Like up_grants_each(), but includes what pool groups that are left out on this host would
 * give. */
up_error up_grants_each_unfiltered(up_directory *directory, const up_account *account,
                                   up_grant_visitor *visit, void *context);

/* The groups of /etc/group that [local_groups] gives, one for each gid, as an array of {name, gid,
 * givers}. The givers are the gids of the pool groups that give it, whether or not they are left
 * out. */
up_error up_grants_local_groups(up_directory *directory, json_t **ret_groups);

/* Appends a sentence to `findings` for each rule that cannot do what it seems to. */
up_error up_grants_review(up_directory *directory, json_t *findings);
