/* The embedded pool's side of a sign-in; common/pool/pool.h has the contract. */
#pragma once

#include "common/pool/sign_in.h"

up_error up_embedded_sign_in(up_pool *pool, up_sign_in *sign_in, const char *password);
up_error up_embedded_answer(up_pool *pool, up_sign_in *sign_in, const json_t *responses);
up_error up_embedded_change_password(up_pool *pool, up_sign_in *sign_in, const char *previous,
                                     const char *proposed);
