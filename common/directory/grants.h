/* The settings' rules about groups, held against what the pool and the host really have. */
#pragma once

#include "common/directory/directory.h"

/* The group's name and gid, or NULL. The directory never has two names that differ only in case. */
up_error up_directory_find_group_in_any_case(up_directory *directory, const char *name,
                                             json_t **ret_group);

/* Visits each group of the host that [local_groups] gives `account`, or with NULL anyone. A pair
 * may come more than once. */
typedef void up_grant_visitor(uint32_t uid, uint32_t gid, void *context);
up_error up_grants_each(up_directory *directory, const up_account *account, up_grant_visitor *visit,
                        void *context);

/* The same, as if the host had displaced no pool group. */
up_error up_grants_each_unfiltered(up_directory *directory, const up_account *account,
                                   up_grant_visitor *visit, void *context);

/* The groups of /etc/group that [local_groups] gives, one for each gid, as an array of {name, gid,
 * givers}. The givers are the gids of pool groups, displaced or not. */
up_error up_grants_local_groups(up_directory *directory, json_t **ret_groups);

/* Appends a sentence to `findings` for each rule that cannot do what it seems to. */
up_error up_grants_review(up_directory *directory, json_t *findings);
