/* The one-letter names are those of RFC 5054. */
#include "pam_userpool/backends/cognito/srp.h"

#include <string.h>
#include <time.h>

#include <sodium.h>

#include "common/base/clock.h"
#include "common/base/crypto.h"
#include "common/base/digest.h"
#include "common/base/memory.h"

enum { MAX_HEX_DIGITS = 1024, KEY_BYTES = 16 };

/* All numbers belong to the context, which wipes them. */
typedef struct {
    BN_CTX *context;
    BIGNUM *N, *g, *a, *A, *B, *salt, *k, *u, *x, *base, *exponent, *S;
} numbers;

static void numbers_release(numbers *n)
{
    if (!n->context)
        return;
    up_crypto.BN_CTX_end(n->context);
    up_crypto.BN_CTX_free(n->context);
}

static up_error arithmetic(bool succeeded)
{
    return succeeded ? UP_OK : up_fail(UP_INTERNAL, "libcrypto failed to compute for SRP");
}

static up_error open_numbers(const up_srp *srp, numbers *n)
{
    up_error error = up_crypto_load();
    if (error != UP_OK)
        return error;
    n->context = up_crypto.BN_CTX_new();
    if (!n->context)
        return arithmetic(false);

    up_crypto.BN_CTX_start(n->context);
    BIGNUM **all[] = { &n->N, &n->g, &n->a, &n->A,    &n->B,        &n->salt,
                       &n->k, &n->u, &n->x, &n->base, &n->exponent, &n->S };
    for (size_t i = 0; i < UP_COUNT(all); i++)
        if (!(*all[i] = up_crypto.BN_CTX_get(n->context)))
            return arithmetic(false);
    return arithmetic(up_crypto.BN_get_rfc3526_prime_3072(n->N) && up_crypto.BN_set_word(n->g, 2) &&
                      up_crypto.BN_bin2bn(srp->secret, sizeof srp->secret, n->a));
}

static bool power(const numbers *n, BIGNUM *result, const BIGNUM *base, const BIGNUM *exponent)
{
    return up_crypto.BN_mod_exp_mont_consttime(result, base, exponent, n->N, n->context, NULL);
}

/* As Java writes a number: in the fewest bytes that leave the top bit clear. Not a fixed width. */
static void add_number(up_buffer *into, const BIGNUM *number)
{
    int length = up_crypto.BN_num_bits(number) / 8 + 1;
    UP_AUTO(up_text) *bytes = up_alloc((size_t)length);
    up_crypto.BN_bn2binpad(number, (unsigned char *)bytes, length);
    up_buffer_add(into, bytes, (size_t)length);
}

static bool hash_into(BIGNUM *result, const up_buffer *bytes)
{
    UP_AUTO(up_digest) digest = up_sha256(bytes->bytes, bytes->length);
    return up_crypto.BN_bin2bn(digest.bytes, sizeof digest.bytes, result) != NULL;
}

static bool hash_pair(BIGNUM *result, const BIGNUM *first, const BIGNUM *second)
{
    UP_AUTO(up_buffer) bytes = { 0 };
    add_number(&bytes, first);
    add_number(&bytes, second);
    return hash_into(result, &bytes);
}

static bool hash_password(numbers *n, const char *identity, const char *password)
{
    UP_AUTO(up_text) *text = up_text_format("%s:%s", identity, password);
    UP_AUTO(up_digest) inner = up_sha256(text, strlen(text));
    UP_AUTO(up_buffer) bytes = { 0 };
    add_number(&bytes, n->salt);
    up_buffer_add(&bytes, inner.bytes, sizeof inner.bytes);
    return hash_into(n->x, &bytes);
}

static bool read_hex(const char *hex, BIGNUM *result)
{
    size_t digits = hex ? strspn(hex, "0123456789abcdefABCDEF") : 0;
    return digits > 0 && digits <= MAX_HEX_DIGITS && !hex[digits] &&
           up_crypto.BN_hex2bn(&result, hex);
}

/* S = (B - k * g^x) ^ (a + u * x) */
static up_error agree(numbers *n, const char *identity, const char *password)
{
    if (!up_crypto.BN_nnmod(n->base, n->B, n->N, n->context) || !hash_pair(n->u, n->A, n->B))
        return arithmetic(false);
    if (up_crypto.BN_is_zero(n->base) || up_crypto.BN_is_zero(n->u))
        return up_fail(UP_SERVICE_ERROR, "Cognito sent an SRP_B that is not safe to use");
    return arithmetic(hash_pair(n->k, n->N, n->g) && hash_password(n, identity, password) &&
                      power(n, n->base, n->g, n->x) &&
                      up_crypto.BN_mod_mul(n->base, n->k, n->base, n->N, n->context) &&
                      up_crypto.BN_mod_sub(n->base, n->B, n->base, n->N, n->context) &&
                      up_crypto.BN_mul(n->exponent, n->u, n->x, n->context) &&
                      up_crypto.BN_add(n->exponent, n->exponent, n->a) &&
                      power(n, n->S, n->base, n->exponent));
}

/* The key is the start of HKDF's first block, with u as the salt. */
static up_text *sign(const numbers *n, const up_buffer *claim)
{
    static const char info[] = "Caldera Derived Key\x01";
    UP_AUTO(up_buffer) salt = { 0 };
    UP_AUTO(up_buffer) shared = { 0 };
    add_number(&salt, n->u);
    add_number(&shared, n->S);
    UP_AUTO(up_digest) key = up_hmac_sha256(salt.bytes, salt.length, shared.bytes, shared.length);
    key = up_hmac_sha256(key.bytes, sizeof key.bytes, info, strlen(info));
    key = up_hmac_sha256(key.bytes, KEY_BYTES, claim->bytes, claim->length);
    return up_to_base64(key.bytes, sizeof key.bytes);
}

/* In English whatever the locale, and the day without padding. */
static up_text *timestamp_of(int64_t now)
{
    static const char days[] = "SunMonTueWedThuFriSat";
    static const char months[] = "JanFebMarAprMayJunJulAugSepOctNovDec";
    struct tm parts = { 0 };
    gmtime_r(&(time_t){ now / UP_SECOND }, &parts);
    return up_text_format("%.3s %.3s %d %02d:%02d:%02d UTC %d", &days[3 * parts.tm_wday],
                          &months[3 * parts.tm_mon], parts.tm_mday, parts.tm_hour, parts.tm_min,
                          parts.tm_sec, 1900 + parts.tm_year);
}

void up_srp_release(up_srp *srp)
{
    sodium_memzero(srp->secret, sizeof srp->secret);
    up_text_release(&srp->public_hex);
}

up_error up_srp_start(up_srp *srp)
{
    UP_AUTO(numbers) n = { 0 };
    up_error error = open_numbers(srp, &n);
    if (error == UP_OK)
        error = arithmetic(power(&n, n.A, n.g, n.a));
    if (error != UP_OK)
        return error;

    UP_AUTO(up_buffer) bytes = { 0 };
    add_number(&bytes, n.A);
    size_t sign_byte = bytes.bytes[0] == 0;
    srp->public_hex = up_to_hex(bytes.bytes + sign_byte, bytes.length - sign_byte);
    return UP_OK;
}

up_error up_srp_answer(const up_srp *srp, const char *pool_id, const char *password,
                       const json_t *parameters, int64_t now, json_t **ret_responses)
{
    UP_AUTO(numbers) n = { 0 };
    up_error error = open_numbers(srp, &n);
    if (error != UP_OK)
        return error;

    const char *user_id = up_json_text(parameters, "USER_ID_FOR_SRP");
    const char *block = up_json_text(parameters, "SECRET_BLOCK");
    const char *underscore = strrchr(pool_id, '_');
    UP_AUTO(up_text) *identity =
        up_text_format("%s%s", underscore ? underscore + 1 : pool_id, user_id ? user_id : "");
    UP_AUTO(up_buffer) claim = { 0 };
    up_buffer_add_text(&claim, identity);
    if (!user_id || !block || !read_hex(srp->public_hex, n.A) ||
        !read_hex(up_json_text(parameters, "SRP_B"), n.B) ||
        !read_hex(up_json_text(parameters, "SALT"), n.salt) ||
        !up_from_base64(block, strlen(block), sodium_base64_VARIANT_ORIGINAL, &claim))
        return up_fail(UP_SERVICE_ERROR, "Cognito sent a malformed SRP challenge");
    error = agree(&n, identity, password);
    if (error != UP_OK)
        return error;

    UP_AUTO(up_text) *timestamp = timestamp_of(now);
    up_buffer_add_text(&claim, timestamp);
    UP_AUTO(up_text) *signature = sign(&n, &claim);
    *ret_responses = json_pack("{ss ss ss}", "PASSWORD_CLAIM_SECRET_BLOCK", block,
                               "PASSWORD_CLAIM_SIGNATURE", signature, "TIMESTAMP", timestamp);
    return UP_OK;
}
