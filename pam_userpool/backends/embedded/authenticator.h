/* Setting up a user's authenticator app, and checking its codes. */
#pragma once

#include "common/embedded/user.h"
#include "pam_userpool/backends/sign_in.h"

/* Accepts each code once, and none that is older than the latest accepted. */
up_error up_authenticator_check_code(up_pool *pool, const up_user *user, const char *code);

/* These are up_sign_in_ops. */
up_error up_embedded_begin_enrolment(up_pool *pool, up_sign_in *sign_in, up_text **ret_secret);
up_error up_embedded_confirm_enrolment(up_pool *pool, up_sign_in *sign_in, const char *code);
up_error up_embedded_prefer_authenticator(up_pool *pool, up_sign_in *sign_in);
