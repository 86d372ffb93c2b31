/* SHA-256 and HMAC, and hexadecimal and base64 encoding. */
#pragma once

#include "common/base/text.h"

/* A digest that is declared with UP_AUTO(up_digest) is wiped when it leaves its scope. */
typedef struct {
    unsigned char bytes[32];
} up_digest;
void up_digest_release(up_digest *digest);

up_digest up_sha256(const void *bytes, size_t length);
up_digest up_hmac_sha256(const void *key, size_t key_length, const void *bytes, size_t length);

/* Uses lower-case digits. */
up_text *up_to_hex(const void *bytes, size_t length);
up_text *up_to_base64(const void *bytes, size_t length);

/* Appends the decoded bytes. `variant` is one of libsodium's sodium_base64_VARIANT_*. */
bool up_from_base64(const char *text, size_t length, int variant, up_buffer *into);
