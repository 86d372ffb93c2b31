#include "pam_userpool/login/methods/identity.h"

#include "common/host/deferral.h"

up_error up_identity_ask_pool(up_login *login)
{
    const up_sign_in_ops *backend = up_login_backend(login);
    up_error error =
        backend->confirm_identity ? backend->confirm_identity(login->pool, &login->sign_in) : UP_OK;
    if (error != UP_OK)
        return error;
    if (login->sign_in.identity_is_confirmed) {
        up_proofs_add(&login->proofs, UP_PROOF_IDENTITY);
        return UP_OK;
    }
    /* Without a confirmed identity the login cannot pause, and so makes the change at once. That
     * must not happen before another PAM module has checked its own factor. */
    UP_AUTO(up_text) *other_factor = up_deferral_other_factor(login->request.service);
    if (other_factor)
        return up_fail(UP_UNREACHABLE, "The pool cannot confirm this account. Try again later.");
    return UP_OK;
}
