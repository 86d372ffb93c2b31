/* What only an admin does with a user of the embedded pool: create, delete and describe one. */
#pragma once

#include "common/embedded/user.h"

/* Returns an enabled user with a new sub, not yet saved. If `username` is NULL, the sub is used. */
up_user *up_user_new(const char *username, const json_t *attributes);

/* Deletes the user from the pool and the directory, in the caller's transaction. */
up_error up_user_delete(up_pool *pool, const up_user *user);

/* The user in the form of a reply. Operations differ in the key under which they list the
 * attributes. */
json_t *up_user_describe(const up_user *user, const char *attributes_key);

/* A time in the form of a reply, which is seconds since the epoch. */
json_t *up_reply_time(int64_t milliseconds);
