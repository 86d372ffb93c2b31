/* A circuit breaker that all processes of the host share. It remembers an outage for 30 seconds, so
 * that only the first login waits for a timeout and those after it do not. */
#pragma once

#include <stdbool.h>

/* Records that the service called `name` is down. */
void up_breaker_trip(const char *name);

/* Whether that service was recorded as down in the last 30 seconds. */
bool up_breaker_is_tripped(const char *name);
