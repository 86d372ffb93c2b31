/* Reads the settings of useradd that also apply to pool users. */
#pragma once

#include <stdint.h>

/* Returns the key's value in /etc/login.defs, or `fallback` unless that is a number from 0 to
 * UINT32_MAX. */
int64_t up_login_defs_number(const char *key, int64_t fallback);
