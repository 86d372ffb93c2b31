/* A sign-in goes by username, and only its tokens show the sub. A username can be given out again,
 * so a challenge may be about another person than the account's. */
#pragma once

#include "common/pool/sign_in.h"

/* For up_backend. */
up_error up_cognito_confirm_sub(up_pool *pool, up_sign_in *sign_in);
