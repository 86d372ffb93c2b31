/* Fetches one user ahead of the next sync, because someone tried to log in under the name. */
#pragma once

#include "common/pool/pool.h"

void up_cognito_look_up(up_pool *pool, const char *name);
