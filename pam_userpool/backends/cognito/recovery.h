/* Replacing a forgotten password on Cognito: by a code, or by root's `passwd USER`. */
#pragma once

#include "common/pool/pool.h"

/* ForgotPassword. *ret_destination is the masked address that the code went to, or NULL. */
up_error up_cognito_send_reset_code(up_pool *pool, const up_account *account,
                                    up_text **ret_destination);

/* ConfirmForgotPassword. */
up_error up_cognito_confirm_reset(up_pool *pool, const up_account *account, const char *code,
                                  const char *password);

/* AdminSetUserPassword, with a permanent password. */
up_error up_cognito_set_password_as_admin(up_pool *pool, const up_account *account,
                                          const char *password);
