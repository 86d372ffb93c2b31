/* Applies the settings' rules about groups to the groups that the pool and the host really have. */
#pragma once

#include "common/directory/directory.h"

/* A pool group as this host knows it. */
typedef struct {
    up_text *name;
    uint32_t gid;
} up_stored_group;
void up_stored_group_release(up_stored_group *group);

/* Leaves *ret_group alone if there is no such group. The directory never has two names that differ
 * only in case. */
up_error up_directory_find_group_in_any_case(up_directory *directory, const char *name,
                                             up_stored_group *ret_group);

/* Visits each local group that [local_groups] gives to `account`, or with NULL to any account. A
 * pair of uid and gid may be visited more than once. */
typedef void up_grant_visitor(uint32_t uid, uint32_t gid, void *context);
up_error up_grants_each(up_directory *directory, const up_account *account, up_grant_visitor *visit,
                        void *context);

/* Like up_grants_each(), but includes what pool groups that are left out on this host would
 * give. */
up_error up_grants_each_unfiltered(up_directory *directory, const up_account *account,
                                   up_grant_visitor *visit, void *context);

/* A group of /etc/group that [local_groups] gives. */
typedef struct {
    const char *name; /* borrowed from the settings */
    uint32_t gid;
    uint32_t *givers; /* the gids of the pool groups that give it, even those that are left out */
    size_t giver_count;
} up_given_group;

typedef struct {
    up_given_group *items;
    size_t count;
} up_given_groups;
void up_given_groups_release(up_given_groups *groups);

/* Adds to `groups` every local group that [local_groups] gives, one for each gid. */
up_error up_grants_local_groups(up_directory *directory, up_given_groups *groups);
