/* The backend's side of a login: Cognito when it answers, and the verifier when it does not. All
 * but the last are up_backend's functions. */
#pragma once

#include "common/pool/sign_in.h"

up_error up_logins_sign_in(up_pool *pool, up_sign_in *sign_in, const char *password);
up_error up_logins_answer(up_pool *pool, up_sign_in *sign_in, const char *answer,
                          const json_t *attributes);
up_error up_logins_change_password(up_pool *pool, up_sign_in *sign_in, const char *previous,
                                   const char *proposed);
up_error up_logins_begin_enrolment(up_pool *pool, up_sign_in *sign_in, up_text **ret_secret);
up_error up_logins_confirm_enrolment(up_pool *pool, up_sign_in *sign_in, const char *code);
up_error up_logins_prefer_authenticator(up_pool *pool, up_sign_in *sign_in);
bool up_logins_has_authenticator(up_pool *pool, const up_account *account);
up_error up_logins_sign_in_by_code(up_pool *pool, up_sign_in *sign_in);
bool up_logins_reset_code_is_due(up_pool *pool, const up_account *account);
void up_logins_sign_out(up_pool *pool, up_sign_in *sign_in);

/* up_link_call() for ForgotPassword and its confirmation, which someone at a prompt waits for. */
up_error up_logins_call_for_reset(up_pool *pool, const char *operation, const json_t *request,
                                  json_t **ret_reply);
