/* Checks whose tokens Cognito has issued. Their signatures and times are not checked, because they
 * come straight from Cognito over verified TLS, in reply to this login's own request. Never pass in
 * tokens from any other source. */
#pragma once

#include "common/config/settings.h"

/* Accepts an AuthenticationResult only if its ID and access token are each of that use, of this
 * pool and app client, and for `sub`; else UP_NOT_AUTHORIZED. Gives the ID token's claims. */
up_error up_cognito_tokens_check(const up_settings *settings, const json_t *result, const char *sub,
                                 json_t **ret_claims);
