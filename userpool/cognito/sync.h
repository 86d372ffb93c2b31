/* Brings the directory in step with Cognito: an enumeration, then one transaction. */
#pragma once

#include "userpool/cognito/naming.h"

up_error up_cognito_sync(up_pool *pool, json_t *report);

/* A sync that first records login names in the pool. */
up_error up_cognito_assign_names(up_pool *pool, const up_name_assignment *assignment);
