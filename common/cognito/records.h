/* Parses Cognito's descriptions of users and groups into records, and stores single records in the
 * directory. A sync stores records in bulk, by its own rules. */
#pragma once

#include "common/base/clock.h"
#include "common/directory/replica.h"
#include "common/pool/pool.h"
#include "common/rules/group_record.h"

/* `described` is an item of a listing, or the reply to a call about one user. */
up_error up_record_of_user(const json_t *described, up_user_record **ret_user);

/* `described` is an item of a listing, or the Group of a reply. */
up_error up_record_of_group(const json_t *described, up_group_record *ret_group);

/* Hold this lock from before a record is fetched until it is stored. Otherwise a slow command could
 * undo a later one. A sync relies on marks instead; see replica.h. */
up_error up_records_lock(up_deadline deadline, up_fd *ret_lock);

/* Stores a user and all of their groups in one transaction. `groups` may be NULL for none. A user
 * or group that the directory refuses is left out with a notice, so that it keeps no earlier
 * rights. */
up_error up_record_store_user(up_pool *pool, const up_user_record *user,
                              const up_group_list *groups, up_news_source source);

/* Stores a group in one transaction, or leaves it out with a notice if the directory refuses it. */
up_error up_record_store_group(up_pool *pool, const up_group_record *group);

/* The names of the groups whose members this host needs; just "*" for everyone. */
up_strings up_groups_to_fetch(const up_settings *settings);

/* Whether a user who is in these groups belongs on this host. */
bool up_groups_admit(const up_strings *to_fetch, const up_group_list *groups);
