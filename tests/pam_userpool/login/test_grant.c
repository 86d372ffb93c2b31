/* The granting function alone, on every phase, state and set of proofs. The policy is written out
 * here a second time, in another form. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "pam_userpool/login/grant.h"

enum { ALL_PROOFS = 2 * UP_PROOF_HOME - 1 };

static bool has(const up_login *login, up_proof proof)
{
    return login->proofs.held & proof;
}

static bool lacks_demanded(const up_login *login, up_proof proof)
{
    return (login->proofs.demanded & proof) && !has(login, proof);
}

static bool has_factors(const up_login *login)
{
    return (has(login, UP_PROOF_PASSWORD) || has(login, UP_PROOF_CODE)) &&
           !lacks_demanded(login, UP_PROOF_CODE) && !lacks_demanded(login, UP_PROOF_SECOND_FACTOR);
}

static bool is_signed_in(const up_login *login)
{
    return has_factors(login) && has(login, UP_PROOF_SIGNED_IN) && has(login, UP_PROOF_ACCESS) &&
           !lacks_demanded(login, UP_PROOF_NEW_PASSWORD) &&
           !lacks_demanded(login, UP_PROOF_ENROLMENT);
}

static bool may_pause(const up_login *login)
{
    return has_factors(login) && has(login, UP_PROOF_IDENTITY) && has(login, UP_PROOF_DEFERRAL);
}

static bool is_allowed(const up_login *login, up_phase phase)
{
    up_login_state state = login->state;
    if (phase == UP_PHASE_PREPARE_CHANGE || phase == UP_PHASE_PREPARE_FORCED_CHANGE)
        if (state == UP_LOGIN_DUE_CHANGE_READY || state == UP_LOGIN_OWN_CHANGE_READY)
            return true;
    if (!login->account)
        return false;

    switch (phase) {
    case UP_PHASE_AUTHENTICATE:
        return (state == UP_LOGIN_AUTHENTICATED && is_signed_in(login)) ||
               (state == UP_LOGIN_CHANGE_DUE && may_pause(login) && has(login, UP_PROOF_ACCESS)) ||
               (state == UP_LOGIN_PASSWORD_EXPIRED && may_pause(login));
    case UP_PHASE_ACCOUNT:
        return has(login, UP_PROOF_ACCOUNT_CHECK) &&
               (state == UP_LOGIN_ACCOUNT_VALID || state == UP_LOGIN_OWN_CHANGE_READY ||
                state == UP_LOGIN_ADMIN_CHANGE_READY);
    case UP_PHASE_PREPARE_CHANGE:
        return state == UP_LOGIN_ADMIN_CHANGE_READY && has(login, UP_PROOF_ADMIN);
    case UP_PHASE_PREPARE_FORCED_CHANGE:
        return false;
    case UP_PHASE_CHANGE:
        if (state == UP_LOGIN_DUE_CHANGE_MADE)
            return is_signed_in(login);
        return has(login, UP_PROOF_NEW_PASSWORD) &&
               ((state == UP_LOGIN_OWN_CHANGE_MADE && is_signed_in(login)) ||
                (state == UP_LOGIN_ADMIN_CHANGE_MADE && has(login, UP_PROOF_ADMIN)));
    case UP_PHASE_SESSION:
        return state == UP_LOGIN_SESSION_READY && has(login, UP_PROOF_HOME);
    case UP_PHASE_ENROL:
        return state == UP_LOGIN_ENROLLED && is_signed_in(login) && has(login, UP_PROOF_ENROLMENT);
    }
    return false;
}

static void check(const up_login *login, up_phase phase, up_error error)
{
    up_decision decision = up_login_decide(login, phase, error);
    bool is_granted = decision.verdict == UP_VERDICT_GRANTED;
    if (is_granted != (error == UP_OK && is_allowed(login, phase)))
        fail_msg("phase %d in the state %d is %s, with the proofs %#x and the demands %#x", phase,
                 login->state, is_granted ? "granted" : "refused", login->proofs.held,
                 login->proofs.demanded);
    assert_int_equal(is_granted, decision.reason == UP_OK);
}

static void check_each_record(up_login login, up_phase phase)
{
    static const unsigned demands[] = { 0, UP_PROOF_CODE, UP_PROOF_SECOND_FACTOR,
                                        UP_PROOF_NEW_PASSWORD, UP_PROOF_ENROLMENT };
    for (size_t i = 0; i < UP_COUNT(demands); i++)
        for (unsigned held = 0; held <= ALL_PROOFS; held++) {
            login.proofs = (up_proofs){ held, demands[i] };
            check(&login, phase, UP_OK);
        }
}

static void the_verdict_follows_the_policy(void **unused)
{
    (void)unused;
    up_account account = { 0 };
    for (up_phase phase = 0; phase <= UP_PHASE_ENROL + 1; phase++)
        for (up_login_state state = 0; state <= UP_LOGIN_STATES; state++) {
            const up_login best = { .state = state,
                                    .proofs.held = ALL_PROOFS,
                                    .account = &account };
            check(&best, phase, UP_OK);
            check(&(up_login){ .state = state, .proofs = best.proofs }, phase, UP_OK);
            for (up_cause cause = UP_INTERNAL; cause <= UP_ABANDONED; cause++)
                check(&best, phase, up_fail(cause, "It failed."));
            /* Fewer proofs cannot pass where all of them do not. */
            if (is_allowed(&best, phase))
                check_each_record(best, phase);
        }
}

int main(void)
{
    const struct CMUnitTest tests[] = { cmocka_unit_test(the_verdict_follows_the_policy) };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
