/* What a login leaves in the directory. All of it comes from the sign-in itself, so that it takes
 * no AWS credentials. */
#pragma once

#include "common/base/clock.h"
#include "common/directory/verifiers.h"
#include "common/pool/sign_in.h"

/* Of the one user whom a process signs in. Moments are on the monotonic clock. */
typedef struct {
    up_text *password; /* NULL for a sign-in without one */
    up_factor_passed factor;
    int64_t known_modified; /* the directory's, as the sign-in began */
    int64_t began;
    /* When the user last set the password; 0 if they have not. No other change counts: it would
     * cover for an admin who has replaced the password while a prompt stood. */
    int64_t changed;

    /* The tokens tell the pool's time: it is a moment plus something between these two. */
    int64_t least_offset, greatest_offset;
} up_login_cache;

up_error up_login_cache_begin(up_pool *pool, up_login_cache *cache, const char *sub,
                              const char *password);
void up_login_cache_note_new_password(up_login_cache *cache, const char *password);

/* After each step that succeeded, which began at `asked`. It fails only if the directory could not
 * be changed and would then give the user more than the pool does. */
up_error up_login_cache_store_step(up_pool *pool, up_login_cache *cache, const up_sign_in *sign_in,
                                   up_deadline asked);

/* These log their own failures. */
void up_login_cache_store_verifier(up_pool *pool, const up_login_cache *cache, const char *sub);
void up_login_cache_store_refusal(up_pool *pool, const char *sub, const char *password,
                                  up_cause refusal);

/* For a status that ends the password in force. */
up_error up_login_cache_store_status(up_pool *pool, const char *sub, up_status status);
