/* The names, ids and homes of the host's own accounts, which always take precedence over the
 * pool's. */
#pragma once

#include "common/base/error.h"
#include "common/host/sources.h"
#include "common/host/spans.h"

typedef struct up_local_accounts up_local_accounts;
void up_local_accounts_release(up_local_accounts **local);

/* Reads /etc/passwd, /etc/group and the files of other NSS sources. */
up_error up_local_accounts_load(up_local_accounts **ret_local);

/* Returns true for a user or group that is about to be removed. */
typedef bool up_local_filter(up_nss_map map, const char *name, uint32_t id, void *context);

/* Like up_local_accounts_load(), but without the users and groups that `is_leaving` selects. */
up_error up_local_accounts_load_without(up_local_filter *is_leaving, void *context,
                                        up_local_accounts **ret_local);

/* A source without files, such as LDAP, may need the network for each lookup, so work on all
 * accounts at once uses UP_FILES_ONLY. */
typedef enum { UP_FILES_ONLY, UP_ALL_SOURCES } up_local_reach;

/* Whether a user or a group has this name, in any letter case. */
bool up_local_has_name(up_local_accounts *local, up_local_reach reach, const char *name);
bool up_local_has_id(up_local_accounts *local, up_local_reach reach, up_nss_map map, uint32_t id);

/* Whether an account in the host's files has a pool group's name or gid. */
bool up_local_displaces_group(up_local_accounts *local, const char *name, uint32_t gid);

/* Finds the gid of the group in /etc/group that has exactly this name. */
bool up_local_group_id(const up_local_accounts *local, const char *name, uint32_t *ret_gid);

/* Adds every uid and gid in the host's account files to `set`. */
void up_local_add_ids(const up_local_accounts *local, up_spans *set);

/* Whether the id is in a range of /etc/subuid or /etc/subgid. */
bool up_local_has_subordinate_id(up_local_accounts *local, uint32_t id);
bool up_local_has_home(const up_local_accounts *local, const char *path);
