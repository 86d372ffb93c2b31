#include "pam_userpool/login/machine.h"

#include "pam_userpool/login/phases/account.h"
#include "pam_userpool/login/phases/authenticate.h"
#include "pam_userpool/login/phases/change.h"
#include "pam_userpool/login/phases/enrol.h"
#include "pam_userpool/login/phases/lookup.h"
#include "pam_userpool/login/phases/session.h"

typedef struct {
    up_login_state from;
    up_phase phase;
    /* When it succeeds, it has added its proofs and set the next state. */
    up_error (*run)(up_login *login);
    /* The next state otherwise. A change that is due stays due, whatever fails. */
    up_login_state if_refused;
    enum { ROOT, ROOT_OR_THE_USER, ANY_TRUSTED_CALLER } callers;
} transition;

/* clang-format off */
#define ROW(from, phase, run, if_refused, callers) \
    { UP_LOGIN_##from, UP_PHASE_##phase, up_phase_##run, UP_LOGIN_##if_refused, callers }

static const transition transitions[] = {
    ROW(NEW,                AUTHENTICATE,          authenticate,       REFUSED,            ANY_TRUSTED_CALLER),
    ROW(NEW,                ACCOUNT,               check_account,      REFUSED,            ANY_TRUSTED_CALLER),
    ROW(NEW,                PREPARE_CHANGE,        prepare_any_change, REFUSED,            ROOT),
    ROW(NEW,                PREPARE_FORCED_CHANGE, prepare_own_change, REFUSED,            ROOT),
    ROW(NEW,                CHANGE,                refuse_unprepared,  REFUSED,            ROOT),
    ROW(NEW,                SESSION,               open_session,       REFUSED,            ROOT),
    ROW(NEW,                ENROL,                 enrol,              REFUSED,            ROOT_OR_THE_USER),

    ROW(CHANGE_DUE,         ACCOUNT,               report_due_change,  CHANGE_DUE,         ROOT),
    ROW(CHANGE_DUE,         PREPARE_CHANGE,        prepare_due_change, CHANGE_DUE,         ROOT),
    ROW(CHANGE_DUE,         PREPARE_FORCED_CHANGE, prepare_due_change, CHANGE_DUE,         ROOT),
    ROW(CHANGE_DUE,         CHANGE,                refuse_unprepared,  CHANGE_DUE,         ROOT),

    ROW(DUE_CHANGE_READY,   ACCOUNT,               report_due_change,  DUE_CHANGE_READY,   ROOT),
    ROW(DUE_CHANGE_READY,   PREPARE_CHANGE,        prepare_due_change, CHANGE_DUE,         ROOT),
    ROW(DUE_CHANGE_READY,   PREPARE_FORCED_CHANGE, prepare_due_change, CHANGE_DUE,         ROOT),
    ROW(DUE_CHANGE_READY,   CHANGE,                make_due_change,    CHANGE_DUE,         ROOT),

    ROW(PASSWORD_EXPIRED,   ACCOUNT,               refuse_expired,     PASSWORD_EXPIRED,   ROOT),
    ROW(PASSWORD_EXPIRED,   PREPARE_CHANGE,        refuse_expired,     PASSWORD_EXPIRED,   ROOT),
    ROW(PASSWORD_EXPIRED,   PREPARE_FORCED_CHANGE, refuse_expired,     PASSWORD_EXPIRED,   ROOT),
    ROW(PASSWORD_EXPIRED,   CHANGE,                refuse_unprepared,  PASSWORD_EXPIRED,   ROOT),

    ROW(OWN_CHANGE_READY,   ACCOUNT,               recheck_account,    OWN_CHANGE_READY,   ROOT),
    ROW(OWN_CHANGE_READY,   PREPARE_CHANGE,        prepare_any_change, REFUSED,            ROOT),
    ROW(OWN_CHANGE_READY,   PREPARE_FORCED_CHANGE, prepare_own_change, REFUSED,            ROOT),
    ROW(OWN_CHANGE_READY,   CHANGE,                make_own_change,    REFUSED,            ROOT),

    ROW(ADMIN_CHANGE_READY, ACCOUNT,               recheck_account,    ADMIN_CHANGE_READY, ROOT),
    ROW(ADMIN_CHANGE_READY, PREPARE_CHANGE,        prepare_any_change, REFUSED,            ROOT),
    ROW(ADMIN_CHANGE_READY, PREPARE_FORCED_CHANGE, prepare_own_change, REFUSED,            ROOT),
    ROW(ADMIN_CHANGE_READY, CHANGE,                make_admin_change,  REFUSED,            ROOT),
};
/* clang-format on */

static const transition *transition_for(up_login_state from, up_phase phase)
{
    for (size_t i = 0; i < UP_COUNT(transitions); i++)
        if (transitions[i].from == from && transitions[i].phase == phase)
            return &transitions[i];
    return NULL;
}

/* Without the prompt, a stranger could tell a mistyped name from a local user's. */
static up_error refuse_after_prompt(const up_login *login, up_error error)
{
    UP_AUTO(up_text) *ignored = NULL;
    (void)up_ask(&login->conversation, UP_ASK_PASSWORD, "Password: ", &ignored);
    return error;
}

static up_error run_transition(up_login *login, const transition *next)
{
    const up_login_request *request = &login->request;
    /* Assume a refusal. A phase that succeeds sets the state itself. */
    login->state = next->if_refused;
    login->proofs.held &= ~(unsigned)UP_PROOFS_OF_ONE_PHASE;

    bool may_check_anyone = request->trusted && next->callers == ANY_TRUSTED_CALLER;
    up_error error =
        next->from == UP_LOGIN_NEW ? up_lookup_user(login, next->phase, may_check_anyone) : UP_OK;
    if (login->state == UP_LOGIN_PASSED_OVER)
        return error;
    if (next->callers == ROOT && !request->privileged)
        return up_fail(UP_NOT_AUTHORIZED, "Without root, a password can only be checked.");
    if (error == UP_OK)
        return next->run(login);
    return next->phase == UP_PHASE_AUTHENTICATE ? refuse_after_prompt(login, error) : error;
}

up_decision up_login_run(up_login *login, up_phase phase)
{
    const transition *next = transition_for(login->state, phase);
    if (!next)
        return up_login_decide(
            login, phase, up_fail(UP_INTERNAL, "the module asked for phase %d out of turn", phase));

    up_error error = run_transition(login, next);
    up_decision decision = up_login_decide(login, phase, error);
    /* The phase has set the state for a success, but the policy has refused it. */
    if (error == UP_OK && decision.reason != UP_OK)
        login->state = next->if_refused;
    return decision;
}
