/* Records in the directory what a sign-in to Cognito has shown: the user's status and groups, and a
 * verifier (a password hash) for logins during an outage. All of it comes from the sign-in itself,
 * so it needs no AWS credentials. */
#pragma once

#include "common/base/clock.h"
#include "common/directory/verifiers.h"
#include "pam_userpool/backends/sign_in.h"

/* Call it before a sign-in starts. `password` is NULL for a sign-in by code. */
up_error up_login_cache_begin(up_pool *pool, const char *sub, const char *password);

/* The user has just replaced their password. It is NULL if a new sign-in follows. */
void up_login_cache_note_new_password(const char *password);
void up_login_cache_note_authenticator(void);

/* Wipes the copy of the password. */
void up_login_cache_end(void);

/* Call it after each step that Cognito has accepted; `asked` is when the step began. It fails only
 * if the directory cannot be written, and would then give the user more rights than the pool does.
 */
up_error up_login_cache_store_step(up_pool *pool, const up_sign_in *sign_in, up_deadline asked);

/* These two only log a failure. */
void up_login_cache_store_verifier(up_pool *pool, const char *sub);
void up_login_cache_store_refusal(up_pool *pool, const char *sub, const char *password,
                                  up_cause refusal);

/* Stores a status that makes the present password invalid, and so drops the verifier too. */
up_error up_login_cache_store_status(up_pool *pool, const char *sub, up_status status);
