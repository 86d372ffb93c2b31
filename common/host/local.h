/* The names, ids and homes that the host itself uses. It outranks the pool in all of them. */
#pragma once

#include "common/base/error.h"
#include "common/host/sources.h"
#include "common/host/spans.h"

typedef struct up_local_accounts up_local_accounts;
void up_local_accounts_release(up_local_accounts **local);

/* Reads /etc/passwd, /etc/group and the files of other NSS sources. */
up_error up_local_accounts_load(up_local_accounts **ret_local);

/* The same, as it will be once the users and groups that `is_leaving` picks are removed. */
typedef bool up_local_filter(up_nss_map map, const char *name, uint32_t id, void *context);
up_error up_local_accounts_load_without(up_local_filter *is_leaving, void *context,
                                        up_local_accounts **ret_local);

/* Sources without files may be a network away, so work on every account at once leaves them out. */
typedef enum { UP_FILES_ONLY, UP_ALL_SOURCES } up_local_reach;

/* Whether a user or a group has this name, in any letter case. */
bool up_local_has_name(up_local_accounts *local, up_local_reach reach, const char *name);
bool up_local_has_id(up_local_accounts *local, up_local_reach reach, up_nss_map map, uint32_t id);

/* Whether the host's files have taken a pool group's name or gid. */
bool up_local_displaces_group(up_local_accounts *local, const char *name, uint32_t gid);

/* The group of exactly this name in /etc/group. */
bool up_local_group_id(const up_local_accounts *local, const char *name, uint32_t *ret_gid);

/* Adds every uid and gid of those files. */
void up_local_add_ids(const up_local_accounts *local, up_spans *set);

/* Whether the id is set aside for someone's containers. */
bool up_local_has_subordinate_id(up_local_accounts *local, uint32_t id);
bool up_local_has_home(const up_local_accounts *local, const char *path);
