/* OpenSSL's libcrypto, loaded on first use. Call it through the table: up_crypto.BN_add(...). */
#pragma once

#include <openssl/bn.h>
#include <openssl/ec.h>
#include <openssl/hmac.h>

#include "common/base/library.h"

#define UP_CRYPTO_FUNCTIONS(X)    \
    X(BN_CTX_new)                 \
    X(BN_CTX_start)               \
    X(BN_CTX_get)                 \
    X(BN_CTX_end)                 \
    X(BN_CTX_free)                \
    X(EC_GROUP_free)              \
    X(EC_GROUP_new_by_curve_name) \
    X(EC_POINT_free)              \
    X(EC_POINT_new)               \
    X(EC_POINT_oct2point)         \
    X(BN_add)                     \
    X(BN_bin2bn)                  \
    X(BN_bn2binpad)               \
    X(BN_get_rfc3526_prime_3072)  \
    X(BN_hex2bn)                  \
    X(BN_is_zero)                 \
    X(BN_mod_exp_mont_consttime)  \
    X(BN_mod_mul)                 \
    X(BN_mod_sub)                 \
    X(BN_mul)                     \
    X(BN_nnmod)                   \
    X(BN_num_bits)                \
    X(BN_set_word)                \
    X(EVP_sha1)                   \
    X(HMAC)

typedef struct {
    UP_CRYPTO_FUNCTIONS(UP_LIBRARY_MEMBER)
} up_crypto_functions;

/* Filled by the first up_crypto_load() that succeeds. */
extern up_crypto_functions up_crypto;

up_error up_crypto_load(void);
