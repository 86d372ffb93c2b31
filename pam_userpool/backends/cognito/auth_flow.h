/* Cognito's authentication flows: InitiateAuth and RespondToAuthChallenge. Of the account, these
 * functions read only `username` and `sub`. Each ends within timeout_seconds.
 *
 * Only up_auth_flow_start() ever returns UP_UNREACHABLE, and only while Cognito has neither refused
 * nor challenged a sign-in of this client. A later outage is UP_SERVICE_ERROR, so that no offline
 * check can overrule a refusal or take the place of a challenge.
 *
 * Unlike the embedded pool, Cognito may give UP_DISABLED, UP_RESET_REQUIRED, UP_LOCKED_OUT and
 * UP_USER_NOT_FOUND whatever the password, so they are no proof of it. */
#pragma once

#include "common/cognito/client.h"
#include "pam_userpool/backends/sign_in.h"

/* `password` is NULL unless sign_in->start is UP_START_WITH_PASSWORD.
 * SRP's challenge is answered here. Any
 * other is left in `sign_in` for the caller. */
up_error up_auth_flow_start(up_cognito *client, up_sign_in *sign_in, const char *password);

/* If the Session has expired, signs in again and repeats the answer. Where that sends the user a
 * new code, or starts an enrolment over, the result is UP_OK with the same challenge anew. */
up_error up_auth_flow_answer(up_cognito *client, up_sign_in *sign_in, const json_t *responses);

up_error up_auth_flow_change_password(up_cognito *client, up_sign_in *sign_in, const char *previous,
                                      const char *proposed);

/* Revokes the tokens if Cognito can be reached, and wipes them and the password in any case. */
void up_auth_flow_sign_out(up_cognito *client, up_sign_in *sign_in);

/* The claims of the accepted ID token, until the sign-out; NULL unless signed in. "cognito:groups"
 * is absent for a user without groups, and a Lambda trigger can rewrite it. */
const json_t *up_auth_flow_claims(const up_sign_in *sign_in);

/* Calls an operation such as AssociateSoftwareToken as the user: with the AccessToken once signed
 * in, and before that with the Session, which the reply's then replaces. */
up_error up_auth_flow_call_as_user(up_cognito *client, up_sign_in *sign_in, const char *operation,
                                   const json_t *request, json_t **ret_reply);
