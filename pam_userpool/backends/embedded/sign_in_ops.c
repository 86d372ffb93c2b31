#include "pam_userpool/backends/embedded/sign_in_ops.h"

#include "common/embedded/factors.h"
#include "pam_userpool/backends/embedded/authenticator.h"
#include "pam_userpool/backends/embedded/recovery.h"
#include "pam_userpool/backends/embedded/second_step.h"
#include "pam_userpool/backends/embedded/session.h"
#include "pam_userpool/backends/embedded/sign_in.h"

const up_sign_in_ops up_embedded_sign_in_ops = {
    .start = up_embedded_sign_in,
    .answer = up_embedded_answer,
    .change_password = up_embedded_change_password,
    .sign_out = up_session_end,
    .begin_enrolment = up_embedded_begin_enrolment,
    .confirm_enrolment = up_embedded_confirm_enrolment,
    .prefer_authenticator = up_embedded_prefer_authenticator,
    .has_authenticator = up_embedded_has_authenticator,
    .reset_code_is_due = up_embedded_reset_code_is_due,
    .lacks_password = up_embedded_lacks_password,
    .send_reset_code = up_embedded_send_reset_code,
    .confirm_reset = up_embedded_confirm_reset,
    .set_password_as_admin = up_embedded_set_password_as_admin,
};
