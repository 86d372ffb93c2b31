/* Stored passwords: Argon2id, as the usual "$argon2id$..." string with its salt and cost. One
 * that was imported is of another kind until its user logs in. */
#pragma once

#include "common/base/error.h"
#include "common/base/text.h"

up_error up_password_hash(const char *password, int64_t memory_mib, int64_t passes,
                          up_text **ret_hash);

/* UP_OK, UP_WRONG_PASSWORD, or UP_INTERNAL when memory ran out. A hash that is NULL or malformed
 * matches nothing. */
up_error up_password_verify(const char *hash, const char *password);

/* Whether it is a whole crypt(5) hash of a kind that is accepted: not DES, and not locked. */
bool up_password_hash_is_foreign(const char *hash);

/* Whether checking it takes next to no time: it is NULL, or made with MD5 or SHA-2. */
bool up_password_hash_is_quick(const char *hash);

/* Whether the hash is of another kind, or cheaper than this in memory or in passes. */
bool up_password_needs_rehash(const char *hash, int64_t memory_mib, int64_t passes);
