/* A user of the embedded pool: read, change the members, save. */
#pragma once

#include "common/pool/pool.h"
#include "common/rules/status.h"

typedef struct {
    json_t *row; /* owns the strings as they were read; one put in their place is only borrowed */
    const char *username;
    const char *sub;
    up_status status;
    bool enabled;
    int64_t created;
    int64_t modified;
    const char *password_hash;  /* NULL for a user without a password */
    const char *temporary_hash; /* of the latest temporary password, also once it is replaced */
    int64_t password_expires;   /* 0 for never */
    int64_t password_serial;    /* counts passwords, so a rehash is not taken for a change */
    bool owes_factor;           /* a message could set the password, and no sign-in has followed */
    json_t *attributes;         /* by name, with "sub" */
} up_user;
void up_user_release(up_user **user);

/* The status as text. For UP_STATUS_OTHER it is the text that was read. */
const char *up_user_status_name(const up_user *user);

/* Enabled, with a fresh sub, and not yet saved. A NULL `username` means the sub. */
up_user *up_user_new(const char *username, const json_t *attributes);

/* By exact username, or by sub; else UP_USER_NOT_FOUND. See also up_user_resolve(). */
up_error up_user_load(up_pool *pool, const char *username, up_user **ret_user);
up_error up_user_load_sub(up_pool *pool, const char *sub, up_user **ret_user);

/* Takes the write lock, then reads the user with this sub as they are now. */
up_error up_user_lock(up_pool *pool, const char *sub, up_transaction *ret_change,
                      up_user **ret_user);

/* Both act in the caller's transaction, on the pool and on the directory. */
up_error up_user_save(up_pool *pool, up_user *user);
up_error up_user_delete(up_pool *pool, const up_user *user);

/* Likewise, for a group that exists. */
up_error up_embedded_set_member(up_pool *pool, const up_user *user, const char *name, bool member);

/* The user as replies show them; operations differ in what they call the attributes. */
json_t *up_user_describe(const up_user *user, const char *attributes_key);

/* A time as replies show it. */
json_t *up_reply_time(int64_t milliseconds);
