/* Reads and changes many users through a pool's own operations. A remote pool is read with list
 * calls, which AWS does not charge for, and is called no faster than its quotas allow. */
#pragma once

#include "common/base/clock.h"
#include "userpool/pool/tables.h"

/* Start with `UP_AUTO(up_bulk_client) bulk = { .pool = pool };`. */
typedef struct {
    up_pool *pool;
    json_t *description; /* DescribeUserPool's UserPool */
    json_t *groups;      /* as ListGroups gives them, by name */

    json_t *next_calls;  /* by quota, the time of the next call that it allows */
    json_t *users;       /* by each of their names; as JSON text, to save memory */
    json_t *memberships; /* lines of group names, by username */
} up_bulk_client;
void up_bulk_client_release(up_bulk_client *bulk);

/* Reads the description and the groups. */
up_error up_bulk_open(up_bulk_client *bulk);

/* Runs an operation. It takes ownership of `request`, and adds UserPoolId. `ret_reply` may be NULL.
 * Changes to a remote pool reach the directory only with up_bulk_sync_afterwards(). */
up_error up_bulk_call(up_bulk_client *bulk, const char *operation, json_t *request,
                      json_t **ret_reply);

/* Users are {Username, Attributes, Enabled, UserStatus, Groups}, with the attributes by name. */
typedef up_error up_bulk_user_visitor(json_t *user, void *context);
up_error up_bulk_each_user(up_bulk_client *bulk, up_bulk_user_visitor *visit, void *context);

/* Fetches the list of users that up_bulk_find_user() needs, before a lock is taken. */
up_error up_bulk_prefetch_users(up_bulk_client *bulk);

/* Sets no user if there is none of that name. The list of users may be out of date; with `afresh`,
 * the pool is asked about this user directly. */
up_error up_bulk_find_user(up_bulk_client *bulk, const char *name, bool afresh, json_t **ret_user);

/* Adds the login name, ids and home that this host has allocated to the user, where the pool has no
 * attribute for them. A user who has no account here gets none. */
up_error up_bulk_add_host_attributes(up_bulk_client *bulk, json_t *user);

/* Syncs a remote pool once, instead of reading each change back. A failure is only a notice. */
void up_bulk_sync_afterwards(up_pool *pool);

/* Adds a notice if a sync's report lists users or groups as left out. `report` may be NULL. */
void up_bulk_note_left_out(up_pool *pool, const json_t *report);
