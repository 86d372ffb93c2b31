/* The patterns of the two APIs. Those over Unicode classes are code, since POSIX has none. */
#pragma once

#include "userpool/operations/shape.h"

extern const up_pattern up_pattern_token;
extern const up_pattern up_pattern_pool_id;
extern const up_pattern up_pattern_arn;
extern const up_pattern up_pattern_access_token;
extern const up_pattern up_pattern_workmail_name;
extern const up_pattern up_pattern_workmail_password;
extern const up_pattern up_pattern_organization_id;
