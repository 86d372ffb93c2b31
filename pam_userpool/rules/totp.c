#include "pam_userpool/rules/totp.h"

#include <ctype.h>
#include <endian.h>
#include <string.h>

#include <sodium.h>

#include "common/base/clock.h"
#include "common/base/crypto.h"
#include "common/base/memory.h"

#define STEP (30 * UP_SECOND)

enum { SECRET_CHARACTERS = 32, SHA1_BYTES = 20 };

static const char base32[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";

up_text *up_totp_new_secret(void)
{
    up_text *secret = up_alloc(SECRET_CHARACTERS + 1);
    for (size_t i = 0; i < SECRET_CHARACTERS; i++)
        secret[i] = base32[randombytes_uniform(sizeof base32 - 1)];
    return secret;
}

static bool decode(const char *secret, up_buffer *key)
{
    uint32_t bits = 0;
    for (unsigned held = 0; *secret; secret++) {
        const char *digit = strchr(base32, *secret);
        if (!digit)
            return false;
        bits = bits << 5 | (uint32_t)(digit - base32);
        held += 5;
        if (held >= 8) {
            held -= 8;
            up_buffer_add(key, &(unsigned char){ (unsigned char)(bits >> held) }, 1);
        }
    }
    return key->length > 0;
}

/* NULL if libcrypto refuses. */
static up_text *code_at(const up_buffer *key, int64_t step)
{
    uint64_t counter = htobe64((uint64_t)step);
    unsigned char mac[SHA1_BYTES];
    if (!up_crypto.HMAC(up_crypto.EVP_sha1(), key->bytes, (int)key->length,
                        (const unsigned char *)&counter, sizeof counter, mac, NULL))
        return NULL;
    uint32_t number = 0;
    memcpy(&number, mac + (mac[SHA1_BYTES - 1] & 0x0f), sizeof number);
    sodium_memzero(mac, sizeof mac);
    return up_text_format("%06u", (be32toh(number) & 0x7fffffff) % 1000000);
}

up_error up_totp_match(const char *secret, const char *code, int64_t now, int64_t *ret_step)
{
    UP_AUTO(up_buffer) key = { 0 };
    if (!secret || !decode(secret, &key))
        return up_fail(UP_INTERNAL, "the authenticator's secret is damaged");
    up_error error = up_crypto_load();
    if (error != UP_OK)
        return error;

    for (int64_t step = now / STEP + 1; code && step >= now / STEP - 1; step--) {
        UP_AUTO(up_text) *expected = code_at(&key, step);
        if (!expected)
            return up_fail(UP_INTERNAL, "libcrypto cannot compute HMAC-SHA1");
        if (up_secret_equal(expected, code)) {
            *ret_step = step;
            return UP_OK;
        }
    }
    return up_fail(UP_WRONG_CODE, "Invalid code received for user");
}

static up_text *escaped(const char *text)
{
    up_buffer result = { 0 };
    for (; *text; text++)
        if (isalnum((unsigned char)*text) || strchr("-._", *text))
            up_buffer_add(&result, text, 1);
        else
            up_buffer_format(&result, "%%%02X", (unsigned char)*text);
    return up_buffer_take(&result);
}

up_text *up_totp_address(const char *issuer, const char *account, const char *secret)
{
    UP_AUTO(up_text) *safe_issuer = escaped(issuer);
    UP_AUTO(up_text) *safe_account = escaped(account);
    UP_AUTO(up_text) *safe_secret = escaped(secret);
    return up_text_format("otpauth://totp/%s:%s?secret=%s&issuer=%s", safe_issuer, safe_account,
                          safe_secret, safe_issuer);
}
