/* The challenges that take a code: second factors, and sign-in without a password. */
#pragma once

#include "common/embedded/user.h"
#include "pam_userpool/backends/sign_in.h"

/* For a CONFIRMED user whose password was accepted: signs them in, or asks for a second factor. */
up_error up_second_step_begin(up_pool *pool, up_sign_in *sign_in, const up_user *user);
up_error up_second_step_answer(up_pool *pool, up_sign_in *sign_in, const char *answer);

/* Starts a sign-in by sending a code, for a user who has no password. */
up_error up_embedded_start_by_code(up_pool *pool, up_sign_in *sign_in);

/* One of up_sign_in_ops. */
bool up_embedded_lacks_password(up_pool *pool, const up_account *account);
