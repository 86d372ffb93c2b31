/* A user's second factors. One is enabled for as long as it has a row. */
#pragma once

#include "common/embedded/user.h"
#include "common/pool/sign_in.h"

/* The attribute to which a factor's codes go; NULL for the authenticator. */
const char *up_factor_contact(const char *factor);

/* An array of {factor, preferred, secret}. */
up_error up_factors_load(up_pool *pool, const up_user *user, json_t **ret_factors);

/* Adds UserMFASettingList and PreferredMfaSetting to a reply, where there are any. */
up_error up_factors_describe(up_pool *pool, const up_user *user, json_t *reply);

/* Accepts each code of the user's authenticator once, and none older than the last. */
up_error up_factors_spend_totp(up_pool *pool, const up_user *user, const char *code);

/* AdminSetUserMFAPreference. */
up_error up_embedded_set_mfa_preference(up_pool *pool, const json_t *request, json_t *reply);

/* For up_backend. */
up_error up_embedded_call_as_user(up_pool *pool, up_sign_in *sign_in, const char *operation,
                                  const json_t *request, json_t **ret_reply);
bool up_embedded_has_authenticator(up_pool *pool, const up_account *account);
