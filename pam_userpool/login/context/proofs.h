/* The record of what a login has proved. grant.c compares it with the policy. */
#pragma once

#include <stdbool.h>

typedef enum {
    /* These come from the pool, and last until the sign-in starts again. */
    UP_PROOF_PASSWORD = 1 << 0,
    UP_PROOF_CODE = 1 << 1, /* a one-time code in place of the password, or for a reset */
    UP_PROOF_SECOND_FACTOR = 1 << 2,
    UP_PROOF_NEW_PASSWORD = 1 << 3, /* the password was replaced, as in a forced change */
    UP_PROOF_ENROLMENT = 1 << 4,    /* an authenticator was set up */
    /* The secret was that of this account's sub, and not of another user with the same name. */
    UP_PROOF_IDENTITY = 1 << 5,
    UP_PROOF_SIGNED_IN = 1 << 6, /* the pool has no further challenge */

    /* Root is running `passwd USER`. A new sign-in clears this too. */
    UP_PROOF_ADMIN = 1 << 7,

    /* These come from the host, and last for one phase. */
    UP_PROOF_ACCESS = 1 << 8,        /* the access rules allow a sign-in to this service */
    UP_PROOF_ACCOUNT_CHECK = 1 << 9, /* the same, and no change of password is due */
    UP_PROOF_DEFERRAL = 1 << 10,     /* the service is sure to run PAM's account phase next */
    UP_PROOF_HOME = 1 << 11,         /* the home directory does not belong to someone else */
} up_proof;

enum {
    UP_FIRST_FACTOR_PROOFS = UP_PROOF_PASSWORD | UP_PROOF_CODE,
    UP_PROOFS_OF_ONE_PHASE =
        UP_PROOF_ACCESS | UP_PROOF_ACCOUNT_CHECK | UP_PROOF_DEFERRAL | UP_PROOF_HOME,
};

/* Both are sets of up_proof. */
typedef struct {
    unsigned held;
    unsigned demanded; /* by the pool's challenges in this sign-in */
} up_proofs;

static inline void up_proofs_add(up_proofs *proofs, unsigned proved)
{
    proofs->held |= proved;
}

/* What was proved earlier does not answer a new challenge. */
static inline void up_proofs_demand(up_proofs *proofs, unsigned demanded)
{
    proofs->held &= ~demanded;
    proofs->demanded |= demanded;
}

static inline bool up_proofs_have_any(const up_proofs *proofs, unsigned wanted)
{
    return (proofs->held & wanted) != 0;
}
