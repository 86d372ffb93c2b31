/* Amazon Cognito's API. The client knows nothing of this host's directory.
 *
 * UP_UNREACHABLE means an outage and nothing else: no connection, silence, a reply that trickles
 * or breaks off, a TLS failure, a 5xx or throttling. Missing credentials are UP_BAD_SETTINGS, and
 * ones that AWS refuses UP_SERVICE_ERROR. Whenever Cognito gave an error, the type and the
 * message are its own. */
#pragma once

#include "common/aws/client.h"

/* One for a whole login, command or sync, so that they share a connection. */
typedef struct {
    up_aws_client aws;              /* see .requests and .request_id */
    bool has_refused_or_challenged; /* Cognito has refused or challenged a sign-in */
    bool signed_in_other_user;      /* it signed someone in, but not this account of this pool */
    up_error outage;                /* in a sign-in, even if that then failed for another cause */
} up_cognito;
void up_cognito_release(up_cognito **client);

/* Starts no fetcher and makes no connection yet. The settings must outlive the client. */
up_error up_cognito_open(const up_settings *settings, const up_aws_options *options,
                         up_cognito **ret_client);

/* Sends any operation, such as "ListUsers", with the request as it stands: UserPoolId and paging
 * are the caller's. Only operations that need a signature look for credentials. */
up_error up_cognito_call(up_cognito *client, const char *operation, const json_t *request,
                         up_deadline deadline, json_t **ret_reply);

/* The value of the parameters SECRET_HASH and SecretHash. NULL if the app client has no secret. */
up_text *up_cognito_secret_hash(const up_cognito *client, const char *username);

/* Cognito's errors and their causes, for up_aws_reply_parse(). */
extern const up_aws_error up_cognito_errors[];
