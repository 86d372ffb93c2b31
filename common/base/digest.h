/* SHA-256, and bytes as text. */
#pragma once

#include "common/base/text.h"

/* `UP_AUTO(up_digest) key = ...;` is wiped with its scope. */
typedef struct {
    unsigned char bytes[32];
} up_digest;
void up_digest_release(up_digest *digest);

up_digest up_sha256(const void *bytes, size_t length);
up_digest up_hmac_sha256(const void *key, size_t key_length, const void *bytes, size_t length);

/* In lower case. */
up_text *up_to_hex(const void *bytes, size_t length);
up_text *up_to_base64(const void *bytes, size_t length);

/* Appends the bytes. `variant` is one of libsodium's sodium_base64_VARIANT_*. */
bool up_from_base64(const char *text, size_t length, int variant, up_buffer *into);
