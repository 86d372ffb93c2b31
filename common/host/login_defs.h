/* The settings of useradd that pool users follow too. */
#pragma once

#include <stdint.h>

/* The number that /etc/login.defs gives the key, from 0 to UINT32_MAX; else the fallback. */
int64_t up_login_defs_number(const char *key, int64_t fallback);
