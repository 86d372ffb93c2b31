/* RFC 6238 as authenticator apps and Cognito use it: HMAC-SHA1, 6 digits, a step of 30 s. */
#pragma once

#include "common/base/error.h"
#include "common/base/text.h"

enum { UP_TOTP_DIGITS = 6 };

/* 160 bits in Base32. */
up_text *up_totp_new_secret(void);

/* Gives the step that `code` belongs to, which may be one before or after that of `now`; else
 * UP_WRONG_CODE. */
up_error up_totp_match(const char *secret, const char *code, int64_t now, int64_t *ret_step);

/* The otpauth:// address that an app reads. */
up_text *up_totp_address(const char *issuer, const char *account, const char *secret);
