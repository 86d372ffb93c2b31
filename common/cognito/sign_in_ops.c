#include "common/cognito/sign_in_ops.h"

#include "common/cognito/identity.h"
#include "common/cognito/logins.h"
#include "pam_userpool/cognito/recovery.h"

const up_sign_in_ops up_cognito_sign_in_ops = {
    .start = up_logins_sign_in,
    .start_by_code = up_logins_sign_in_by_code,
    .answer = up_logins_answer,
    .change_password = up_logins_change_password,
    .begin_enrolment = up_logins_begin_enrolment,
    .confirm_enrolment = up_logins_confirm_enrolment,
    .prefer_authenticator = up_logins_prefer_authenticator,
    .has_authenticator = up_logins_has_authenticator,
    .reset_code_is_due = up_logins_reset_code_is_due,
    .confirm_sub = up_cognito_confirm_sub,
    .sign_out = up_logins_sign_out,
    .send_reset_code = up_cognito_send_reset_code,
    .confirm_reset = up_cognito_confirm_reset,
    .set_password_as_admin = up_cognito_set_password_as_admin,
};
