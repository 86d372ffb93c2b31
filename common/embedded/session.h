/* A sign-in holds no lock while a person types. Its session notes which password was proved, and
 * each later step stands only if that is still the user's password. */
#pragma once

#include "common/embedded/user.h"
#include "common/pool/sign_in.h"

/* Whether the user may sign in, now that they have proved who they are. */
up_error up_session_check_state(const up_user *user);

/* Starts the session afresh, for the user as they are now. */
void up_session_note(up_sign_in *sign_in, const up_user *user);

/* The session's user as they are now, if they may still go on. */
up_error up_session_resume(up_pool *pool, const up_sign_in *sign_in, up_user **ret_user);

up_error up_session_refuse(const char *reason);
