/* A user's second factors. One is enabled for as long as it has a row. */
#pragma once

#include "common/embedded/user.h"

/* As Cognito names it, and as it is stored. */
#define UP_FACTOR_AUTHENTICATOR "SOFTWARE_TOKEN_MFA"

/* The attribute to which a factor's codes go; NULL for the authenticator. */
const char *up_factor_contact(const char *factor);

typedef struct {
    up_text *name; /* as Cognito names it */
    bool is_preferred;
    up_text *secret; /* NULL for any factor but the authenticator */
} up_factor;

typedef struct {
    up_factor *items;
    size_t count;
} up_factors;
void up_factors_release(up_factors *factors);

/* Fills an empty list with the user's factors. After an error, it is still empty. */
up_error up_factors_load(up_pool *pool, const up_user *user, up_factors *factors);

/* Whether two lists have the same factors, with the same preference and secret. */
bool up_factors_equal(const up_factors *factors, const up_factors *others);

/* Adds UserMFASettingList and PreferredMfaSetting to a reply, where there are any. */
up_error up_factors_describe(up_pool *pool, const up_user *user, json_t *reply);

/* In the caller's transaction. */
up_error up_factors_prefer_authenticator(up_pool *pool, up_user *user);

/* AdminSetUserMFAPreference. */
up_error up_embedded_set_mfa_preference(up_pool *pool, const json_t *request, json_t *reply);

/* One of up_sign_in_ops. */
bool up_embedded_has_authenticator(up_pool *pool, const up_account *account);
