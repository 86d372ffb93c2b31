/* Queries about groups that only the admin tool needs. */
#pragma once

#include "common/directory/directory.h"

/* The names of the account's groups as a JSON array, even those of a remote pool that this host
 * leaves out. */
up_error up_groups_list_for(up_directory *directory, const up_account *account, json_t **ret_names);

/* The name of the group with this gid, in any pool; or NULL. */
up_error up_groups_name_of(up_directory *directory, uint32_t gid, up_text **ret_name);

/* A primary gid that is neither a pool group's nor the user's own private group. */
typedef struct {
    uint32_t gid;
    const char *first_name; /* the first login name, in order, of the accounts that have it */
    int64_t accounts;
} up_groupless_gid;

typedef void up_groupless_gid_visitor(const up_groupless_gid *found, void *context);
up_error up_groupless_gids_each(up_directory *directory, up_groupless_gid_visitor *visit,
                                void *context);
