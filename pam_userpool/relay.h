/* Runs one PAM phase: relays the worker's prompts to the application's conversation function, and
 * the answers back. */
#pragma once

#include <security/pam_modules.h>

#include "common/wire/wire.h"

typedef struct {
    pam_handle_t *pamh;
    up_phase phase;
    const char *user;
    const char *seen_ids; /* see UP_REQUEST_SEEN_IDS */
    bool is_unknown;      /* neither NSS nor the snapshot has the name */
    bool use_authtok;     /* never prompt for the new password: take an earlier module's */
} up_pam_call;

/* Returns the worker's verdict. If the worker cannot be reached, crashes or times out, the result
 * is UP_VERDICT_BROKEN, or UP_VERDICT_UNKNOWN_USER for an unknown name. A worker that pauses is
 * kept in the PAM handle, and handles the next phase for the same user. */
up_verdict up_relay(const up_pam_call *call);

/* Disconnects from the paused worker, if there is one. */
void up_relay_forget(pam_handle_t *pamh);
