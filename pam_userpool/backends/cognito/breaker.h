/* A circuit breaker that all processes of the host share. It remembers an outage for 30 seconds, so
 * that only the first login waits for a timeout and those after it do not. */
#pragma once

#include <stdbool.h>

#include "common/pool/pool.h"

/* The names of the breakers. A lookup meets other quotas than a sign-in does, and anyone can set
 * one off, so its failure must not send logins offline. */
#define UP_SIGN_IN_BREAKER "sign-in"
#define UP_LOOKUP_BREAKER "lookup"

/* Records that the service called `name` is down. */
void up_breaker_trip(const char *name);

/* Whether that service was recorded as down in the last 30 seconds. */
bool up_breaker_is_tripped(const char *name);

/* Trips a breaker, unless the failure may be the fault of the caller's sandbox. */
void up_breaker_note_outage(const up_pool *pool, const char *breaker);
