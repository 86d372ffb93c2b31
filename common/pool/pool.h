/* The one interface to a user pool, in Cognito's terms: admin operations as JSON request and
 * reply, and sign-in as a loop of challenges. Code above it asks only whether a pool is remote. */
#pragma once

#include "common/directory/directory.h"
#include "common/operations/connection.h"

typedef struct up_backend up_backend;
typedef struct up_sign_in_ops up_sign_in_ops;

typedef struct {
    const up_backend *backend;
    void *state; /* the backend's own */
    up_settings *settings;
    const up_connection *connection; /* the tool's; without it, the environment is not read */
    up_db *db;
    up_directory directory;
    bool runs_in_caller; /* a worker that shares any sandbox of the program that started it */
    int64_t queued_at;   /* when the latest try began to wait for its turn */
    bool repaired;       /* the snapshot was checked once, which is enough for many pages */
    json_t *outbox;      /* messages that go out once their change is committed */
    json_t *notices;     /* sentences for the admin, beside the reply; they may hold a secret */
} up_pool;

typedef enum {
    UP_HASH_PERMANENT,
    UP_HASH_TO_REPLACE, /* at the next login, however late that is */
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
    const char *former_sub; /* whose pin the user takes over; may be NULL */
} up_newcomer;

/* Whatever a backend changes in the pool, it also puts in pool->directory. */
struct up_backend {
    const char *name;
    /* Shared with other hosts. Its changes cannot be rolled back, and no transaction may be open
     * around a call. */
    bool is_remote;

    const up_sign_in_ops *sign_in; /* see sign_in.h */

    /* Runs an operation such as "AdminCreateUser". The request has passed the checks of the
     * operations table. *ret_reply is an object, with times in seconds since the epoch. */
    up_error (*call)(up_pool *pool, const char *operation, const json_t *request,
                     json_t **ret_reply);

    /* Only for a remote pool. The first fills in the report of up_admin_sync(). The second is told
     * of a name that failed to log in for want of an account. */
    up_error (*sync)(up_pool *pool, json_t *report);
    void (*look_up)(up_pool *pool, const char *name);

    /* These may be NULL. */
    void (*close)(up_pool *pool);
    void (*note_unsent)(up_pool *pool, const json_t *message); /* of the outbox */

    /* For work in bulk. A pool that is not remote has the first, which adds a user in the caller's
     * transaction, with no trigger and no message. A remote one has the second, which is `call`
     * without the directory, and so without the reads that keep it in step. */
    up_error (*adopt)(up_pool *pool, const up_newcomer *newcomer);
    up_error (*forward)(up_pool *pool, const char *operation, const json_t *request,
                        json_t **ret_reply);
};

/* Calls AdminGetUser. */
up_error up_pool_get_user(up_pool *pool, const char *username, json_t **ret_user);

/* Adds to pool->notices. */
__attribute__((format(printf, 2, 3))) void up_pool_notice(up_pool *pool, const char *format, ...);
