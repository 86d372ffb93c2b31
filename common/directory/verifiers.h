/* Password verifiers: hashes of a remote pool's passwords, for logins while the pool cannot be
 * reached. A verifier is deleted with its account. */
#pragma once

#include "common/directory/directory.h"

/* The second factor of the sign-in that made the verifier. */
typedef enum { UP_NO_FACTOR, UP_OTHER_FACTOR, UP_AUTHENTICATOR } up_factor_passed;

typedef struct {
    up_text *hash; /* NULL if there is no verifier */
    int64_t made;
    int64_t covers; /* on the pool's clock: changes to the user up to then leave it valid */
    up_factor_passed factor;
} up_verifier;
void up_verifier_release(up_verifier *verifier);

up_error up_verifier_find(up_directory *directory, const char *sub, up_verifier *ret_verifier);

/* Does nothing for an account that is gone, disabled or not CONFIRMED. */
up_error up_verifier_keep(up_directory *directory, const char *sub, const up_verifier *verifier);

up_error up_verifier_drop(up_directory *directory, const char *sub);
up_error up_verifier_drop_if_before(up_directory *directory, const char *sub, int64_t modified);

/* Drops the verifiers that are too old, except those made with a second factor, which also serve
 * password_only_services. */
up_error up_verifiers_drop_expired(up_directory *directory);
