/* Amazon Cognito as the pool. docs/cognito.md describes it. */
#pragma once

#include "common/pool/pool.h"

extern const up_backend up_cognito_backend;
