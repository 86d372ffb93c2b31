/* The one interface to a user pool, in Cognito's terms: admin operations as JSON request and
 * reply, and sign-in as a loop of challenges. Code above it asks only whether a pool is remote. */
#pragma once

#include "common/directory/directory.h"
#include "common/operations/connection.h"

typedef struct up_backend up_backend;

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

#define UP_NEW_PASSWORD_REQUIRED "NEW_PASSWORD_REQUIRED"
#define UP_SOFTWARE_TOKEN_MFA "SOFTWARE_TOKEN_MFA"
#define UP_SELECT_MFA_TYPE "SELECT_MFA_TYPE"
#define UP_MFA_SETUP "MFA_SETUP"

/* Starts the key of an attribute that a challenge asks for. */
#define UP_ATTRIBUTE_PREFIX "userAttributes."

/* One sign-in. Start with { .account = account }. */
typedef struct {
    const up_account *account;
    bool password_is_enough; /* the caller waives the second factor of a user who has one */
    bool needs_pool;         /* a change is to follow, so no check offline will do */
    bool is_proved;          /* a secret that was given is known to be that of the account's sub */
    bool signed_in;
    up_text *challenge; /* until then: the ChallengeName to answer */
    json_t *parameters; /* its ChallengeParameters; each is a string, as Cognito sends them */
    json_t *session;    /* the backend's own */
} up_sign_in;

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

    /* Runs an operation such as "AdminCreateUser". The request has passed the checks of the
     * operations table. *ret_reply is an object, with times in seconds since the epoch. */
    up_error (*call)(up_pool *pool, const char *operation, const json_t *request,
                     json_t **ret_reply);

    /* UP_OK means progress, not entry: see sign_in->signed_in. A refusal that names the user's
     * state is no proof of the password. The host's lock-out is the caller's concern. */
    up_error (*sign_in)(up_pool *pool, up_sign_in *sign_in, const char *password);

    /* Answers with ChallengeResponses, less USERNAME. After UP_INVALID_PASSWORD,
     * UP_PASSWORD_REUSED, UP_INVALID_PARAMETER or UP_WRONG_CODE the challenge still stands. */
    up_error (*answer)(up_pool *pool, up_sign_in *sign_in, const json_t *responses);

    /* For a user who is signed in. */
    up_error (*change_password)(up_pool *pool, up_sign_in *sign_in, const char *previous,
                                const char *proposed);

    /* AssociateSoftwareToken, VerifySoftwareToken or SetUserMFAPreference, less the request's
     * AccessToken or Session, for a user who is signed in or stands at MFA_SETUP. */
    up_error (*call_as_user)(up_pool *pool, up_sign_in *sign_in, const char *operation,
                             const json_t *request, json_t **ret_reply);

    /* Whether the user is known to have an authenticator. A hint: it asks no one. */
    bool (*has_authenticator)(up_pool *pool, const up_account *account);

    /* Starts a sign-in by a one-time code, with no password. UP_WRONG_PASSWORD for a user who
     * cannot sign in that way. */
    up_error (*sign_in_by_code)(up_pool *pool, up_sign_in *sign_in);

    /* Whether the user is thought to have no valid reset code, and so should be sent one now. */
    bool (*reset_code_is_due)(up_pool *pool, const up_account *account);

    /* Only for a remote pool. The first fills in the report of up_admin_sync(). The second is told
     * of a name that failed to log in for want of an account. */
    up_error (*sync)(up_pool *pool, json_t *report);
    void (*look_up)(up_pool *pool, const char *name);

    /* Likewise. For a sign-in whose secret was accepted, but which stands at a challenge: sets
     * is_proved, refuses if the secret was another sub's, or does neither if it cannot tell. */
    up_error (*confirm_sub)(up_pool *pool, up_sign_in *sign_in);

    /* These may be NULL. The first says that sign_in_by_code is the user's only way in. */
    bool (*lacks_password)(up_pool *pool, const up_account *account);
    void (*sign_out)(up_pool *pool, up_sign_in *sign_in);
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

/* Moves a sign-in on to a challenge, or with NULL to its successful end. Takes `parameters`. */
void up_sign_in_advance(up_sign_in *sign_in, const char *challenge, json_t *parameters);

/* A parameter that holds a JSON list. NULL if it is absent or malformed. */
json_t *up_sign_in_list(const up_sign_in *sign_in, const char *parameter);

void up_sign_in_end(up_pool *pool, up_sign_in *sign_in);
