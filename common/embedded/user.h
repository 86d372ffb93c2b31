/* A user of the embedded pool. Callers load one, change its members and save it. */
#pragma once

#include "common/pool/pool.h"
#include "common/rules/status.h"

typedef struct {
    json_t *row; /* owns the loaded strings; a string assigned later is only borrowed */
    const char *username;
    const char *sub;
    up_status status;
    bool enabled;
    int64_t created;
    int64_t modified;
    const char *password_hash;  /* NULL for a user without a password */
    const char *temporary_hash; /* of the latest temporary password, also once it is replaced */
    int64_t password_expires;   /* 0 for never */
    int64_t password_serial;    /* counts changes of password; a rehash does not count */
    /* The password is temporary or was reset by a code, and no sign-in was completed since. */
    bool owes_factor;
    json_t *attributes; /* by name, with "sub" */
} up_user;
void up_user_release(up_user **user);

/* The status as text. For UP_STATUS_OTHER it is the text that was read. */
const char *up_user_status_name(const up_user *user);

/* Makes a user from a row of pool_users. Its only attribute is the sub. */
up_user *up_user_from_row(json_t *row);

/* Loads the user with exactly this username, or fails with UP_USER_NOT_FOUND. To accept an alias
 * too, use up_user_resolve_name(). */
up_error up_user_load(up_pool *pool, const char *username, up_user **ret_user);

/* Loads the user with this sub, or fails with UP_USER_NOT_FOUND. */
up_error up_user_load_sub(up_pool *pool, const char *sub, up_user **ret_user);

/* Takes the write lock, then loads the user with this sub. */
up_error up_user_lock(up_pool *pool, const char *sub, up_transaction *ret_change,
                      up_user **ret_user);

/* Saves the user in the pool and the directory, in the caller's transaction. */
up_error up_user_save(up_pool *pool, up_user *user);
