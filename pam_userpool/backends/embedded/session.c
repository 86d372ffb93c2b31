#include "pam_userpool/backends/embedded/session.h"

#include "common/base/clock.h"
#include "common/base/memory.h"

up_error up_session_check_state(const up_user *user)
{
    if (!user->enabled)
        return up_fail(UP_DISABLED, "User is disabled.");
    if (user->status == UP_STATUS_CONFIRMED)
        return UP_OK;
    if (user->status == UP_STATUS_FORCE_CHANGE) {
        if (up_now() < user->password_expires)
            return UP_OK;
        return up_fail(UP_TEMPORARY_EXPIRED,
                       "Temporary password has expired and must be reset by an administrator.");
    }
    if (user->status == UP_STATUS_RESET_REQUIRED)
        return up_fail(UP_RESET_REQUIRED, "Password reset required for the user");
    if (user->status == UP_STATUS_UNCONFIRMED)
        return up_fail_as(UP_NOT_AUTHORIZED, "UserNotConfirmedException", "User is not confirmed.");
    return up_fail(UP_NOT_AUTHORIZED, "A user whose status is %s cannot sign in.",
                   up_user_status_name(user));
}

void up_session_end(up_pool *pool, up_sign_in *sign_in)
{
    (void)pool;
    up_session *session = UP_TAKE(sign_in->session);
    if (!session)
        return;
    up_text_release(&session->sub);
    up_factors_release(&session->factors);
    up_text_release(&session->offered_secret);
    up_free(session);
}

void up_session_begin(up_sign_in *sign_in, const up_user *user)
{
    up_session *session = up_alloc(sizeof *session);
    *session = (up_session){ up_text_copy(user->sub), .password_serial = user->password_serial };
    up_session_end(NULL, sign_in);
    sign_in->session = session;
}

up_error up_session_refuse(const char *reason)
{
    return up_fail(UP_NOT_AUTHORIZED, "Invalid session for the user: %s.", reason);
}

up_error up_session_resume(up_pool *pool, const up_sign_in *sign_in, up_user **ret_user)
{
    UP_AUTO(up_user) *user = NULL;
    up_error error = up_user_load_sub(pool, up_session_of(sign_in)->sub, &user);
    if (up_error_is(error, UP_USER_NOT_FOUND))
        return up_session_refuse("the user no longer exists");
    if (error != UP_OK)
        return error;
    if (user->password_serial != up_session_of(sign_in)->password_serial)
        return up_session_refuse("the password has been changed meanwhile");
    error = up_session_check_state(user);
    if (error == UP_OK)
        *ret_user = UP_TAKE(user);
    return error;
}
