/* Asks about one user during a login, with the host's AWS credentials. Each function ends within
 * timeout_seconds, and logs its own failure. */
#pragma once

#include "common/pool/pool.h"

/* Fetches a user ahead of the next sync, because someone tried to log in under the name. */
void up_cognito_look_up(up_pool *pool, const char *name);

/* Fetches an account's record again, as a sync would. */
void up_cognito_renew_record(up_pool *pool, const up_account *account);

/* Whether Cognito lists the user as able to sign in, and as unmodified since their verifier was
 * made. False too if the directory's record is older than offline_days. */
bool up_cognito_is_unmodified(up_pool *pool, const up_account *account);
