/* Whose tokens these are. They come straight from Cognito over verified TLS, in reply to our own
 * request, so neither their signatures nor their times add anything: never pass in others. */
#pragma once

#include "common/config/settings.h"

/* Accepts an AuthenticationResult only if its ID and access token are each of that use, of this
 * pool and app client, and for `sub`; else UP_NOT_AUTHORIZED. Gives the ID token's claims. */
up_error up_cognito_tokens_check(const up_settings *settings, const json_t *result, const char *sub,
                                 json_t **ret_claims);
