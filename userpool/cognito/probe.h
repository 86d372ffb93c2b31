/* Whether a host will be able to sync and to sign users in. A probe names no one who exists, and
 * changes nothing in the pool. */
#pragma once

#include "common/cognito/client.h"

/* The operations of a sync. It ends with NULL. */
extern const char *const up_cognito_sync_operations[];

/* UP_OK if the client's credentials may call this one of them. */
up_error up_cognito_probe(up_cognito *client, const char *operation, up_deadline deadline);

/* Whether they may do more than a host needs, going by one call that a host has no use for. */
bool up_cognito_probe_finds_more(up_cognito *client, up_deadline deadline);
#define UP_MORE_THAN_NEEDED                                                                       \
    "The host's credentials allow more than host-policy.json, and whoever becomes root here has " \
    "them."

/* Fails only if Cognito objects to the app client's id or secret, or to SRP where that is used. */
up_error up_cognito_probe_app_client(up_cognito *client, up_deadline deadline);

/* Needs no credentials. *ret_lead is how far this host's clock is ahead of Cognito's, and 0 if
 * Cognito does not tell. */
up_error up_cognito_probe_clock(up_cognito *client, up_deadline deadline, int64_t *ret_lead);

/* Whether the error is IAM's refusal. */
bool up_cognito_was_denied(up_error error);

/* After a signed call: whether its keys are temporary ones in a file, which nothing renews. */
bool up_cognito_keys_will_lapse(const up_cognito *client);

/* What the host signs with, such as "the instance's role". */
up_text *up_cognito_host_credentials(const up_settings *settings);
