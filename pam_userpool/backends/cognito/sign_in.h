/* Signing in to Cognito, or against the cached verifier when Cognito cannot be reached. All but the
 * last function are up_sign_in_ops. */
#pragma once

#include "pam_userpool/backends/sign_in.h"

up_error up_cognito_sign_in(up_pool *pool, up_sign_in *sign_in, const char *secret);
up_error up_cognito_answer(up_pool *pool, up_sign_in *sign_in, const char *answer,
                           const json_t *attributes);
up_error up_cognito_change_password(up_pool *pool, up_sign_in *sign_in, const char *previous,
                                    const char *proposed);
up_error up_cognito_begin_enrolment(up_pool *pool, up_sign_in *sign_in, up_text **ret_secret);
up_error up_cognito_confirm_enrolment(up_pool *pool, up_sign_in *sign_in, const char *code);
up_error up_cognito_prefer_authenticator(up_pool *pool, up_sign_in *sign_in);
bool up_cognito_has_authenticator(up_pool *pool, const up_account *account);

bool up_cognito_reset_code_is_due(up_pool *pool, const up_account *account);
void up_cognito_sign_out(up_pool *pool, up_sign_in *sign_in);

/* up_link_call() for ForgotPassword and its confirmation. It fails at once during a known outage,
 * since someone at a prompt is waiting. */
up_error up_cognito_call_for_reset(up_pool *pool, const char *operation, const json_t *request,
                                   json_t **ret_reply);
