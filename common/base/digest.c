#include "common/base/digest.h"

#include <sodium.h>

#include "common/base/memory.h"

void up_digest_release(up_digest *digest)
{
    sodium_memzero(digest, sizeof *digest);
}

up_digest up_sha256(const void *bytes, size_t length)
{
    up_digest digest;
    crypto_hash_sha256(digest.bytes, bytes, length);
    return digest;
}

up_digest up_hmac_sha256(const void *key, size_t key_length, const void *bytes, size_t length)
{
    up_digest digest;
    crypto_auth_hmacsha256_state state;
    crypto_auth_hmacsha256_init(&state, key, key_length);
    crypto_auth_hmacsha256_update(&state, bytes, length);
    crypto_auth_hmacsha256_final(&state, digest.bytes);
    sodium_memzero(&state, sizeof state);
    return digest;
}

up_text *up_to_hex(const void *bytes, size_t length)
{
    size_t size = 2 * length + 1;
    return sodium_bin2hex(up_alloc(size), size, bytes, length);
}

up_text *up_to_base64(const void *bytes, size_t length)
{
    size_t size = sodium_base64_encoded_len(length, sodium_base64_VARIANT_ORIGINAL);
    return sodium_bin2base64(up_alloc(size), size, bytes, length, sodium_base64_VARIANT_ORIGINAL);
}

bool up_from_base64(const char *text, size_t length, int variant, up_buffer *into)
{
    UP_AUTO(up_text) *bytes = up_alloc(length);
    size_t count = 0;
    if (sodium_base642bin((unsigned char *)bytes, length, text, length, NULL, &count, NULL,
                          variant) != 0)
        return false;
    up_buffer_add(into, bytes, count);
    return true;
}
