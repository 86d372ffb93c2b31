/* The client's side of Cognito's SRP: SRP-6a with SHA-256 and the 3072-bit group of RFC 3526. The
 * server proves nothing in return; only TLS authenticates it. */
#pragma once

#include "common/base/error.h"
#include "common/base/json.h"
#include "common/base/text.h"

/* Start with `UP_AUTO(up_srp) srp = { 0 };`, and fill the secret with random bytes. */
typedef struct {
    unsigned char secret[32];
    up_text *public_hex; /* for SRP_A */
} up_srp;
void up_srp_release(up_srp *srp);

/* Sets srp->public_hex. */
up_error up_srp_start(up_srp *srp);

/* The ChallengeResponses for the ChallengeParameters of PASSWORD_VERIFIER, less USERNAME and
 * SECRET_HASH. `now` is as up_now(). Parameters that are malformed or unsafe are UP_SERVICE_ERROR.
 */
up_error up_srp_answer(const up_srp *srp, const char *pool_id, const char *password,
                       const json_t *parameters, int64_t now, json_t **ret_responses);
