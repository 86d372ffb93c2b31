#include "common/rules/password_hash.h"

#include <string.h>

#include <crypt.h>
#include <sodium.h>

#include "common/base/digest.h"
#include "common/base/library.h"
#include "common/base/memory.h"

#define PREFIX "$argon2id$v=19$m="

enum { BYTES_PER_KIB = 1024, KIB_PER_MIB = 1024, BYTES_PER_MIB = 1024 * 1024 };

static up_error out_of_memory(void)
{
    return up_fail(UP_INTERNAL, "There is not enough memory to hash a password.");
}

up_error up_password_hash(const char *password, int64_t memory_mib, int64_t passes,
                          up_text **ret_hash)
{
    if (memory_mib < 1 || (uint64_t)memory_mib > SIZE_MAX / BYTES_PER_MIB || passes < 1 ||
        passes > UINT32_MAX)
        return up_fail(UP_INTERNAL, "The cost of a password hash is out of range.");

    char hash[crypto_pwhash_argon2id_STRBYTES];
    if (crypto_pwhash_argon2id_str(hash, password, strlen(password), (unsigned long long)passes,
                                   (size_t)memory_mib * BYTES_PER_MIB) != 0)
        return out_of_memory();
    *ret_hash = up_text_copy(hash);
    sodium_memzero(hash, sizeof hash);
    return UP_OK;
}

bool up_password_hash_is_foreign(const char *hash)
{
    static const char alphabet[] = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                   "abcdefghijklmnopqrstuvwxyz";
    static const struct {
        const char *prefix;
        size_t last_part; /* in characters; a hash that was cut short has fewer */
    } kinds[] = {
        { "$y$", 43 },  { "$gy$", 43 }, { "$7$", 43 }, { "$2a$", 53 }, { "$2b$", 53 },
        { "$2y$", 53 }, { "$6$", 86 },  { "$5$", 43 }, { "$1$", 22 },
    };
    for (size_t i = 0; i < UP_COUNT(kinds); i++)
        if (up_text_starts(hash, kinds[i].prefix)) {
            const char *last = strrchr(hash, '$') + 1;
            return strlen(hash) < CRYPT_OUTPUT_SIZE && strlen(last) == kinds[i].last_part &&
                   strspn(last, alphabet) == kinds[i].last_part;
        }
    return false;
}

bool up_password_hash_is_quick(const char *hash)
{
    return !hash || up_text_starts(hash, "$1$") || up_text_starts(hash, "$5$") ||
           up_text_starts(hash, "$6$");
}

static up_error wrong_password(void)
{
    return up_fail(UP_WRONG_PASSWORD, "Incorrect username or password.");
}

static up_error verify_foreign(const char *hash, const char *password)
{
    static const char *const names[] = { UP_LIBRARY_NAME(crypt_rn) NULL };
    static struct {
        UP_LIBRARY_MEMBER(crypt_rn)
    } library;
    up_error error = library.crypt_rn ? UP_OK : up_library_load("libcrypt.so.1", names, &library);
    if (error != UP_OK)
        return error;

    UP_AUTO(up_text) *workspace = up_alloc(sizeof(struct crypt_data));
    errno = 0;
    const char *computed = library.crypt_rn(password, hash, workspace, sizeof(struct crypt_data));
    if (!computed && errno == ENOMEM)
        return out_of_memory();
    /* An empty password is refused, even if the hash is that of an empty password. */
    return computed && up_secret_equal(computed, hash) && *password ? UP_OK : wrong_password();
}

/* The number after `label`, such as ",t=", or 0 if there is none. */
static int64_t cost_in(const char *hash, const char *label)
{
    const char *found = strstr(hash, label);
    if (!found)
        return 0;
    found += strlen(label);
    UP_AUTO(up_text) *digits = up_text_slice(found, strcspn(found, ","));
    int64_t cost = 0;
    return up_text_to_number(digits, 1, UINT32_MAX, &cost) ? cost : 0;
}

/* Decodes the field after the "$" at *cursor, which must have exactly `size` bytes. */
static bool decode_field(const char **cursor, unsigned char *into, size_t size)
{
    size_t length = 0;
    const char *text = *cursor + 1;
    return **cursor == '$' &&
           sodium_base642bin(into, size, text, strlen(text), NULL, &length, cursor,
                             sodium_base64_VARIANT_ORIGINAL_NO_PADDING) == 0 &&
           length == size;
}

/* libsodium's crypto_pwhash_str_verify() reports a failed allocation as a wrong password, which the
 * lock-out would count. So the hash is computed again from its stored salt and costs. */
static up_error verify_argon2id(const char *hash, const char *password)
{
    unsigned char salt[crypto_pwhash_argon2id_SALTBYTES];
    UP_AUTO(up_digest) stored = { 0 };
    UP_AUTO(up_digest) computed = { 0 };
    int64_t memory_kib = cost_in(hash, "$m=");
    int64_t passes = cost_in(hash, ",t=");
    const char *cursor = strchrnul(hash + strlen(PREFIX), '$');
    if (passes == 0 || memory_kib < crypto_pwhash_argon2id_MEMLIMIT_MIN / BYTES_PER_KIB ||
        (uint64_t)memory_kib > SIZE_MAX / BYTES_PER_KIB ||
        !decode_field(&cursor, salt, sizeof salt) ||
        !decode_field(&cursor, stored.bytes, sizeof stored.bytes) || *cursor)
        return wrong_password();

    if (crypto_pwhash_argon2id(computed.bytes, sizeof computed.bytes, password, strlen(password),
                               salt, (unsigned long long)passes, (size_t)memory_kib * BYTES_PER_KIB,
                               crypto_pwhash_ALG_ARGON2ID13) != 0)
        return out_of_memory();
    return sodium_memcmp(computed.bytes, stored.bytes, sizeof stored.bytes) == 0 ? UP_OK
                                                                                 : wrong_password();
}

up_error up_password_verify(const char *hash, const char *password)
{
    if (up_password_hash_is_foreign(hash))
        return verify_foreign(hash, password);
    return up_text_starts(hash, PREFIX) ? verify_argon2id(hash, password) : wrong_password();
}

/* libsodium's own test would also replace a hash that costs more than the settings ask. */
bool up_password_needs_rehash(const char *hash, int64_t memory_mib, int64_t passes)
{
    return !up_text_starts(hash, PREFIX) || cost_in(hash, "$m=") < memory_mib * KIB_PER_MIB ||
           cost_in(hash, ",t=") < passes;
}
