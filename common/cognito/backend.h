/* Amazon Cognito as the pool. */
#pragma once

#include "common/cognito/link.h"

/* The members of its up_backend that are the same in every program. */
#define UP_COGNITO_BACKEND .name = "cognito", .is_remote = true, .close = up_link_close
