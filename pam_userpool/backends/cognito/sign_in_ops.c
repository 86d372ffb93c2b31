#include "pam_userpool/backends/cognito/sign_in_ops.h"

#include "pam_userpool/backends/cognito/identity.h"
#include "pam_userpool/backends/cognito/lookup.h"
#include "pam_userpool/backends/cognito/recovery.h"
#include "pam_userpool/backends/cognito/sign_in.h"

const up_sign_in_ops up_cognito_sign_in_ops = {
    .start = up_cognito_sign_in,
    .answer = up_cognito_answer,
    .change_password = up_cognito_change_password,
    .begin_enrolment = up_cognito_begin_enrolment,
    .confirm_enrolment = up_cognito_confirm_enrolment,
    .prefer_authenticator = up_cognito_prefer_authenticator,
    .has_authenticator = up_cognito_has_authenticator,
    .reset_code_is_due = up_cognito_reset_code_is_due,
    .confirm_identity = up_cognito_confirm_identity,
    .look_up = up_cognito_look_up,
    .sign_out = up_cognito_sign_out,
    .send_reset_code = up_cognito_send_reset_code,
    .confirm_reset = up_cognito_confirm_reset,
    .set_password_as_admin = up_cognito_set_password_as_admin,
};
