#include "pam_userpool/login/grant.h"

#include "pam_userpool/login/refusal.h"

enum {
    /* Held by a login that has either UP_PROOF_PASSWORD or UP_PROOF_CODE. */
    FIRST_FACTOR = 1 << 16,
    /* Held by a login that has every proof that the pool's challenges demanded. */
    DEMANDS_MET = 1 << 17,
    /* The same, leaving out a new password and an enrolment, which may wait for a later phase. */
    DEMANDS_MET_EXCEPT_CHANGES = 1 << 18,

    COMPLETE_SIGN_IN = FIRST_FACTOR | DEMANDS_MET | UP_PROOF_SIGNED_IN | UP_PROOF_ACCESS,
    /* The module reports a paused login to PAM as a success, so the account phase must be sure to
     * follow. */
    PAUSED_SIGN_IN =
        FIRST_FACTOR | DEMANDS_MET_EXCEPT_CHANGES | UP_PROOF_IDENTITY | UP_PROOF_DEFERRAL,
    /* The first pass of pam_chauthtok() only leads to the second, which needs the proofs. */
    NOTHING = 0,
};

typedef struct {
    up_phase phase;
    up_login_state state; /* in which the phase has left the login */
    unsigned required;
} grant_rule;

/* The policy. A pair of phase and state that is not listed is refused. */
static const grant_rule rules[] = {
    { UP_PHASE_AUTHENTICATE, UP_LOGIN_AUTHENTICATED, COMPLETE_SIGN_IN },
    { UP_PHASE_AUTHENTICATE, UP_LOGIN_CHANGE_DUE, PAUSED_SIGN_IN | UP_PROOF_ACCESS },
    { UP_PHASE_AUTHENTICATE, UP_LOGIN_PASSWORD_EXPIRED, PAUSED_SIGN_IN },

    { UP_PHASE_ACCOUNT, UP_LOGIN_ACCOUNT_VALID, UP_PROOF_ACCOUNT_CHECK },
    { UP_PHASE_ACCOUNT, UP_LOGIN_OWN_CHANGE_READY, UP_PROOF_ACCOUNT_CHECK },
    { UP_PHASE_ACCOUNT, UP_LOGIN_ADMIN_CHANGE_READY, UP_PROOF_ACCOUNT_CHECK },

    { UP_PHASE_PREPARE_CHANGE, UP_LOGIN_DUE_CHANGE_READY, NOTHING },
    { UP_PHASE_PREPARE_CHANGE, UP_LOGIN_OWN_CHANGE_READY, NOTHING },
    { UP_PHASE_PREPARE_CHANGE, UP_LOGIN_ADMIN_CHANGE_READY, UP_PROOF_ADMIN },
    { UP_PHASE_PREPARE_FORCED_CHANGE, UP_LOGIN_DUE_CHANGE_READY, NOTHING },
    { UP_PHASE_PREPARE_FORCED_CHANGE, UP_LOGIN_OWN_CHANGE_READY, NOTHING },

    { UP_PHASE_CHANGE, UP_LOGIN_DUE_CHANGE_MADE, COMPLETE_SIGN_IN },
    { UP_PHASE_CHANGE, UP_LOGIN_OWN_CHANGE_MADE, COMPLETE_SIGN_IN | UP_PROOF_NEW_PASSWORD },
    { UP_PHASE_CHANGE, UP_LOGIN_ADMIN_CHANGE_MADE, UP_PROOF_ADMIN | UP_PROOF_NEW_PASSWORD },

    { UP_PHASE_SESSION, UP_LOGIN_SESSION_READY, UP_PROOF_HOME },
    { UP_PHASE_ENROL, UP_LOGIN_ENROLLED, COMPLETE_SIGN_IN | UP_PROOF_ENROLMENT },
};

static const grant_rule *rule_for(up_phase phase, up_login_state state)
{
    for (size_t i = 0; i < UP_COUNT(rules); i++)
        if (rules[i].phase == phase && rules[i].state == state)
            return &rules[i];
    return NULL;
}

static unsigned with_derived_proofs(const up_proofs *proofs)
{
    unsigned held = proofs->held;
    unsigned unmet = proofs->demanded & ~held;
    if (held & UP_FIRST_FACTOR_PROOFS)
        held |= FIRST_FACTOR;
    if (unmet == 0)
        held |= DEMANDS_MET;
    if ((unmet & ~(unsigned)(UP_PROOF_NEW_PASSWORD | UP_PROOF_ENROLMENT)) == 0)
        held |= DEMANDS_MET_EXCEPT_CHANGES;
    return held;
}

static up_decision refuse(const up_login *login, up_error reason)
{
    return (up_decision){ up_refusal_verdict(login, reason), reason };
}

up_decision up_login_decide(const up_login *login, up_phase phase, up_error error)
{
    const grant_rule *rule = rule_for(phase, login->state);
    if (error != UP_OK)
        return refuse(login, error);
    if (!rule)
        return refuse(login, up_fail(UP_INTERNAL, "phase %d may not end in the state %d", phase,
                                     login->state));
    if (!login->account && rule->required != NOTHING)
        return refuse(login, up_fail(UP_INTERNAL, "phase %d ended without an account", phase));

    unsigned missing = rule->required & ~with_derived_proofs(&login->proofs);
    if (missing != 0)
        return refuse(
            login, up_fail(UP_INTERNAL, "phase %d ended without the proofs %#x", phase, missing));
    return (up_decision){ UP_VERDICT_GRANTED, UP_OK };
}
