/* Remembers an outage for 30 seconds, so that one login waits for it and the next do not. */
#pragma once

#include <stdbool.h>

void up_breaker_trip(const char *name);
bool up_breaker_is_tripped(const char *name);
