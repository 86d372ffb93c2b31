/* Carries one phase between the application's conversation and the worker. */
#pragma once

#include <security/pam_modules.h>

#include "common/wire/wire.h"

typedef struct {
    pam_handle_t *pamh;
    up_phase phase;
    const char *user;
    const char *seen_ids;
    bool is_unknown;  /* see up_owner */
    bool use_authtok; /* the new password is an earlier module's to ask for */
} up_call;

/* The worker's verdict; silence, a crash or a deadline gives UP_VERDICT_BROKEN, or for an unknown
 * name UP_VERDICT_UNKNOWN_USER. A worker that
 * pauses is kept with the PAM handle, and gets the next phase for the same user. */
up_verdict up_relay(const up_call *call);

/* Lets go of a paused worker. */
void up_relay_forget(pam_handle_t *pamh);
