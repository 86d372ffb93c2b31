/* What makes a password acceptable, and passwords that the pool makes up. */
#pragma once

#include "common/base/error.h"
#include "common/base/text.h"

enum { UP_MAX_PASSWORD_CHARACTERS = 256, UP_LONGEST_MINIMUM_LENGTH = 99 };

typedef struct {
    int64_t minimum_length;
    bool require_uppercase;
    bool require_lowercase;
    bool require_numbers;
    bool require_symbols;
} up_password_policy;

/* Fails with UP_INVALID_PASSWORD and a message that names each broken rule, never the password. */
up_error up_password_check(const up_password_policy *policy, const char *password);

/* Meets every policy of this minimum length, in groups such as "Kt7m-x4Rw-pN3c-9Hfe". It needs no
 * quotes in a shell, and has no characters that look alike. */
up_text *up_password_generate(int64_t minimum_length);
