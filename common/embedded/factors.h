/* A user's second factors. One is enabled for as long as it has a row. */
#pragma once

#include "common/embedded/user.h"

/* As Cognito names it, and as it is stored. */
#define UP_FACTOR_AUTHENTICATOR "SOFTWARE_TOKEN_MFA"

/* The attribute to which a factor's codes go; NULL for the authenticator. */
const char *up_factor_contact(const char *factor);

/* An array of {factor, preferred, secret}. */
up_error up_factors_load(up_pool *pool, const up_user *user, json_t **ret_factors);

/* Adds UserMFASettingList and PreferredMfaSetting to a reply, where there are any. */
up_error up_factors_describe(up_pool *pool, const up_user *user, json_t *reply);

/* In the caller's transaction. */
up_error up_factors_prefer_authenticator(up_pool *pool, up_user *user);

/* AdminSetUserMFAPreference. */
up_error up_embedded_set_mfa_preference(up_pool *pool, const json_t *request, json_t *reply);

/* One of up_sign_in_ops. */
bool up_embedded_has_authenticator(up_pool *pool, const up_account *account);
