#include "common/base/crypto.h"

#include <openssl/opensslv.h>

up_crypto_functions up_crypto;

up_error up_crypto_load(void)
{
    static const char *const names[] = { UP_CRYPTO_FUNCTIONS(UP_LIBRARY_NAME) NULL };
    if (up_crypto.BN_CTX_new)
        return UP_OK;
    return up_library_load("libcrypto.so." OPENSSL_MSTR(OPENSSL_SHLIB_VERSION), names, &up_crypto);
}
