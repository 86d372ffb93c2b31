/* A pool's users in bulk, through its own operations. A pool that is a network away is read by
 * listings, which cost nothing, and asked no faster than its quotas allow. */
#pragma once

#include "common/base/clock.h"
#include "userpool/pool/tables.h"

/* Start with `UP_AUTO(up_bulk_client) roster = { .pool = pool };`. */
typedef struct {
    up_pool *pool;
    json_t *description; /* DescribeUserPool's UserPool */
    json_t *groups;      /* as ListGroups gives them, by name */

    json_t *turns;       /* when each operation may next be called */
    json_t *users;       /* as text, which takes a fifth of the memory, by each name they have */
    json_t *memberships; /* lines of group names, by username */
} up_bulk_client;
void up_bulk_client_release(up_bulk_client *bulk);

/* Reads the description and the groups. */
up_error up_bulk_open(up_bulk_client *bulk);

/* Takes `request`, and adds UserPoolId. `ret_reply` may be NULL. The directory hears of changes to
 * a remote pool only with up_bulk_sync_afterwards(). */
up_error up_bulk_call(up_bulk_client *bulk, const char *operation, json_t *request,
                      json_t **ret_reply);

/* Users are {Username, Attributes, Enabled, UserStatus, Groups}, with the attributes by name. */
typedef up_error up_bulk_user_visitor(json_t *user, void *context);
up_error up_bulk_each_user(up_bulk_client *bulk, up_bulk_user_visitor *visit, void *context);

/* Does now the listing that up_bulk_find_user() would need: before a lock is taken. */
up_error up_bulk_prefetch_users(up_bulk_client *bulk);

/* Gives NULL if there is no such user. A listing may lag behind; `afresh` asks the pool itself. */
up_error up_bulk_find_user(up_bulk_client *bulk, const char *name, bool afresh, json_t **ret_user);

/* Sets the login name, ids and home that this host has pinned to the user, where the pool has no
 * attribute for them. A user who has no account here gets none. */
up_error up_bulk_add_host_attributes(up_bulk_client *bulk, json_t *user);

/* One sync in place of a read after each change. A failure is only a notice. */
void up_bulk_sync_afterwards(up_pool *pool);

/* The notice of that about those whom a sync's report leaves out. `report` may be NULL. */
void up_bulk_note_left_out(up_pool *pool, const json_t *report);
