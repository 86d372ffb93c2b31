/* The user whom a change on Cognito is about: finding out who that is before the change, and
 * updating the directory afterwards. */
#pragma once

#include "common/base/file.h"
#include "common/pool/pool.h"

/* Start with `UP_AUTO(up_target) target = { .pool = pool, .name = ... };`. */
typedef struct {
    up_pool *pool;
    const char *name;  /* as the request gives it: a username, a sub or an alias */
    up_text *sub;      /* NULL until the user is identified */
    up_text *username; /* NULL until the user is identified */
} up_target;
void up_target_release(up_target *target);

/* Identifies the user if the directory knows the name. It makes no request. */
up_error up_target_find_locally(up_target *target);

/* Reads the user's record from Cognito, which also identifies the user. */
up_error up_target_fetch(up_target *target, up_user_record **ret_record);

/* Identifies the user by the directory, or else by Cognito. Call it before the change, which may
 * remove the alias that names the user. It succeeds without identifying anyone if the admin has no
 * right to read users. */
up_error up_target_identify(up_target *target);

/* Takes the lock that must be held while the directory is updated after a change. */
up_error up_target_lock(up_fd *ret_lock);

/* Reads the user and their groups from Cognito, and stores them in the directory. */
up_error up_target_replicate(up_target *target);

/* Calls up_target_replicate(), and drops the user's offline password verifier. */
up_error up_target_replicate_and_drop_verifier(up_target *target);

/* Call this when the change was made but `error` kept it from the directory. The change may have
 * removed rights, so the account counts as unconfirmed until Cognito is next asked about it. */
void up_target_invalidate(up_target *target, up_error error);
