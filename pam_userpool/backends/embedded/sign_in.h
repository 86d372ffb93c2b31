/* Signing in to the embedded pool with a password, and replacing it. These are up_sign_in_ops. */
#pragma once

#include "pam_userpool/backends/sign_in.h"

up_error up_embedded_sign_in(up_pool *pool, up_sign_in *sign_in, const char *secret);
up_error up_embedded_answer(up_pool *pool, up_sign_in *sign_in, const char *answer,
                            const json_t *attributes);
up_error up_embedded_change_password(up_pool *pool, up_sign_in *sign_in, const char *previous,
                                     const char *proposed);
