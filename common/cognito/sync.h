/* Brings the directory in step with Cognito: a survey, then one transaction. */
#pragma once

#include "common/pool/pool.h"

up_cause up_cognito_sync(up_pool *pool, json_t *report);
