/* Finds out whose sign-in it is before there are tokens. Cognito signs in by username, and only its
 * tokens show the sub. A deleted user's username can be reused, so a challenge may be for another
 * person than the account's. */
#pragma once

#include "pam_userpool/backends/sign_in.h"

/* One of up_sign_in_ops. */
up_error up_cognito_confirm_identity(up_pool *pool, up_sign_in *sign_in);
