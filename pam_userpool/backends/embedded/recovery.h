/* Replacing a forgotten password in the embedded pool: by a code, or by root's `passwd USER`. */
#pragma once

#include "common/pool/pool.h"

/* Whether the user has no reset code that is still valid. */
bool up_embedded_reset_code_is_due(up_pool *pool, const up_account *account);

/* ForgotPassword. *ret_destination is the masked address that the code went to, or NULL. */
up_error up_embedded_send_reset_code(up_pool *pool, const up_account *account,
                                     up_text **ret_destination);

/* ConfirmForgotPassword. */
up_error up_embedded_confirm_reset(up_pool *pool, const up_account *account, const char *code,
                                   const char *password);

/* AdminSetUserPassword, with a permanent password. */
up_error up_embedded_set_password_as_admin(up_pool *pool, const up_account *account,
                                           const char *password);
