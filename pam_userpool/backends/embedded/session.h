/* The embedded pool's record of one sign-in. No lock is held while a person types, so the session
 * notes which password was accepted, and each later step is valid only if the user still has it. */
#pragma once

#include "common/embedded/factors.h"
#include "pam_userpool/backends/sign_in.h"

typedef struct {
    up_text *sub;
    int64_t password_serial;
    up_factors factors; /* as up_factors_load() gave them after the first factor */
    bool has_read_factors;
    bool awaits_first_code;  /* the open challenge's code stands in for the password */
    up_text *offered_secret; /* of an authenticator that is being set up */
    bool has_enrolled;
} up_session;

static inline up_session *up_session_of(const up_sign_in *sign_in)
{
    return sign_in->session;
}

/* Whether the user may sign in, now that they have proved who they are. */
up_error up_session_check_state(const up_user *user);

/* Replaces any session by a new one, for the user as they are now. */
void up_session_begin(up_sign_in *sign_in, const up_user *user);

/* Loads the session's user again. Fails if they may no longer go on. */
up_error up_session_resume(up_pool *pool, const up_sign_in *sign_in, up_user **ret_user);

/* Fails with UP_NOT_AUTHORIZED, as Cognito does for an invalid session. */
__attribute__((returns_nonnull)) up_error up_session_refuse(const char *reason);

void up_session_end(up_pool *pool, up_sign_in *sign_in);
