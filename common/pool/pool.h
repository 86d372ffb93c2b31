/* An open user pool: the settings, the database, the directory of accounts, and the backend that
 * keeps the users. Code that uses a pool may ask whether it is remote, but never for its name. */
#pragma once

#include "common/directory/directory.h"
#include "common/pool/connection.h"
#include "common/pool/message.h"

/* The most items that a list operation returns at once. */
enum { UP_LARGEST_PAGE = 60 };

typedef struct up_backend up_backend;
typedef struct up_pool up_pool;

struct up_pool {
    const up_backend *backend;
    void *state; /* private to the backend; may be NULL */
    up_settings *settings;
    const up_connection *connection; /* the tool's options; if NULL, the environment is not read */
    up_db *db;
    up_directory directory;
    bool runs_in_caller; /* a worker that shares any sandbox of the program that started it */
    int64_t queued_at;   /* when the latest login attempt began to wait for its turn */
    bool repaired;       /* the snapshot was checked once, which is enough for many pages */
    up_strings notices;  /* sentences for the admin, beside the reply; they may hold a secret */
    up_outbox outbox;    /* messages that are sent once their change is committed */
    /* If set, this is called for each message of the outbox that could not be sent. */
    void (*on_unsent)(up_pool *pool, const up_message *message);
};

typedef struct up_sign_in_ops up_sign_in_ops;
typedef struct up_admin_ops up_admin_ops;
typedef struct up_import_ops up_import_ops;
typedef struct up_replication_ops up_replication_ops;

/* A kind of pool. Each program has its own list of backends and attaches only the tables that it
 * calls, so the worker links no admin operation and the tool links no sign-in.
 *
 * Whatever a backend changes in the pool, it also changes in pool->directory. */
struct up_backend {
    const char *name; /* the value of the setting `backend` */
    /* The pool is shared with other hosts. Its changes cannot be rolled back, and no transaction
     * may be open around a call. */
    bool is_remote;
    /* Frees pool->state. It is called only if that is set. */
    void (*close)(up_pool *pool);

    /* Attached by the worker, in pam_userpool/login/context/open_pool.c. */
    const up_sign_in_ops *sign_in;

    /* Attached by the tool, in userpool/admin/open.c, and defined in userpool/pool/tables.h. */
    const up_admin_ops *admin;
    const up_import_ops *import;           /* only for a pool on this host */
    const up_replication_ops *replication; /* only for a remote pool */
};

/* Adds a sentence to pool->notices. */
__attribute__((format(printf, 2, 3))) void up_pool_notice(up_pool *pool, const char *format, ...);

/* Whether the pool refused an operation for a fault in the request, so that repeating it would not
 * help. After any other failure, a remote pool may or may not have made the change. */
bool up_pool_refused_request(up_error error);
