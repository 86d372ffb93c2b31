#include "pam_userpool/login/methods/identity.h"

#include "common/host/deferral.h"

up_error up_identity_ask_pool(up_login *login)
{
    const up_sign_in_ops *backend = up_login_backend(login);
    up_error error =
        backend->confirm_sub ? backend->confirm_sub(login->pool, &login->sign_in) : UP_OK;
    if (error != UP_OK)
        return error;
    if (login->sign_in.sub_is_confirmed) {
        up_proofs_add(&login->proofs, UP_PROOF_IDENTITY);
        return UP_OK;
    }
    /* The change would now be made at once, before another PAM module has checked its factor. */
    UP_AUTO(up_text) *other_factor = up_deferral_other_factor(login->request.service);
    if (other_factor)
        return up_fail(UP_UNREACHABLE, "The pool cannot confirm this account. Try again later.");
    return UP_OK;
}
