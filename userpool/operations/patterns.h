/* The patterns that Cognito's and WorkMail's APIs require of strings. Those that the worker needs
 * too are in common/rules/request_text.h. */
#pragma once

#include "userpool/operations/shape.h"

extern const up_pattern up_pattern_token;
extern const up_pattern up_pattern_pool_id;
extern const up_pattern up_pattern_arn;
extern const up_pattern up_pattern_access_token;
extern const up_pattern up_pattern_workmail_name;
extern const up_pattern up_pattern_workmail_password;
extern const up_pattern up_pattern_organization_id;
