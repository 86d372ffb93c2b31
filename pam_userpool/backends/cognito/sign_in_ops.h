/* The table of calls by which a login reaches Cognito. */
#pragma once

#include "pam_userpool/backends/sign_in.h"

extern const up_sign_in_ops up_cognito_sign_in_ops;
