/* The tables of calls by which the tool reaches a pool; see up_backend. Requests and replies are
 * JSON in the form of Cognito's API. */
#pragma once

#include "common/pool/pool.h"

/* Runs an operation such as "AdminCreateUser". The request has passed the checks of the operations
 * table. *ret_reply is an object, with times in seconds since the epoch. */
typedef up_error up_pool_call(up_pool *pool, const char *operation, const json_t *request,
                              json_t **ret_reply);

/* Admin operations, which every pool has. */
struct up_admin_ops {
    /* Runs the operation and makes the same change in the directory. */
    up_pool_call *call;
};

/* Keeping this host's directory up to date with a remote pool. */
struct up_replication_ops {
    /* Fetches every user and group that this host needs. Fills in the report of up_admin_sync(). */
    up_error (*sync)(up_pool *pool, json_t *report);

    /* Runs the operation but leaves the directory as it is. This saves the requests that read each
     * change back, for bulk work that ends with a sync. */
    up_pool_call *call_unreplicated;
};

typedef enum {
    UP_HASH_PERMANENT,
    UP_HASH_TO_REPLACE, /* must be replaced at the next login, but never expires */
    UP_HASH_TEMPORARY,
} up_hash_use;

/* A user who is imported. */
typedef struct {
    const char *username;
    const json_t *attributes; /* by name, checked */
    const json_t *groups;     /* the names of groups that exist */
    bool enabled;
    const char *hash; /* NULL makes the user RESET_REQUIRED */
    up_hash_use hash_use;
    const char *former_sub; /* the user takes over this sub's ids and home; may be NULL */
} up_imported_user;

/* Importing users with their password hashes, which only a pool on this host can do. */
struct up_import_ops {
    /* Adds a user in the caller's transaction. It runs no trigger and sends no message. */
    up_error (*adopt)(up_pool *pool, const up_imported_user *imported);
};

/* Calls AdminGetUser. */
up_error up_pool_get_user(up_pool *pool, const char *username, json_t **ret_user);
