/* The fake PAM module, which asks for phases, and the invariants that each verdict must meet. */
#include "tests/pam_userpool/login/simulation/simulation.h"

#include <string.h>

#include "pam_userpool/login/machine.h"

enum { MAX_PHASES = 8, NO_PHASE = 0, UNKNOWN_PHASE = UP_PHASE_ENROL + 1 };

#define STALE_IDS "5:5"

sim_facts sim;
unsigned long sim_grants[UP_PHASE_ENROL + 1][UP_LOGIN_STATES];

static const up_login_request callers[] = {
    /* sshd, login, and root's passwd. */
    { .tty = "ssh", .privileged = true, .trusted = true, .runs_in_caller = true },
    /* The user's sudo or passwd. */
    { .tty = "pts/0",
      .caller_uid = SIM_USER_UID,
      .privileged = true,
      .trusted = true,
      .runs_in_caller = true },
    /* Root in a sandbox, the user's screen locker, a web server, and another user. */
    { .tty = "", .privileged = true, .trusted = true },
    { .tty = "", .caller_uid = SIM_USER_UID },
    { .tty = "", .caller_uid = SIM_OTHER_UID, .trusted = true },
    { .tty = "", .caller_uid = SIM_OTHER_UID },
};

static void check_complete_sign_in(void)
{
    INVARIANT(sim.sign_in.first_factor_accepted);
    INVARIANT(sim.sign_in.complete);
    INVARIANT(!sim.sign_in.second_factor_due);
    INVARIANT(!sim.sign_in.new_password_due && !sim.sign_in.enrolment_due);
    INVARIANT(sim.access_allowed && sim.access_checked_since_complete);
}

static void check_pause(void)
{
    INVARIANT(sim.sign_in.first_factor_accepted && sim.sign_in.identity_known);
    INVARIANT(!sim.sign_in.second_factor_due);
    INVARIANT(sim.request->privileged && sim.service_defers);
    INVARIANT(sim.access_allowed || sim.password_expired);
}

/* `was_deferred` says that authentication has paused, and no change has been granted since. */
static void check_grant(const up_login *login, up_phase phase, bool was_deferred)
{
    bool is_first_pass =
        phase == UP_PHASE_PREPARE_CHANGE || phase == UP_PHASE_PREPARE_FORCED_CHANGE;
    INVARIANT(sim.has_account || is_first_pass);
    INVARIANT(!sim.has_account || !up_text_is(sim.request->seen_ids, STALE_IDS));
    INVARIANT(sim.request->trusted || sim.request->caller_uid == SIM_USER_UID);
    switch (phase) {
    case UP_PHASE_AUTHENTICATE:
        up_login_is_paused(login) ? check_pause() : check_complete_sign_in();
        return;
    case UP_PHASE_ACCOUNT:
        INVARIANT(sim.account_valid && !was_deferred);
        return;
    case UP_PHASE_PREPARE_CHANGE:
    case UP_PHASE_PREPARE_FORCED_CHANGE:
        INVARIANT(sim.request->privileged && up_login_is_paused(login));
        return;
    case UP_PHASE_CHANGE:
        INVARIANT(sim.request->privileged);
        if (sim.password_set_by_admin && !was_deferred)
            return;
        check_complete_sign_in();
        INVARIANT(sim.password_changed || (was_deferred && sim.enrolled));
        return;
    case UP_PHASE_SESSION:
        INVARIANT(sim.request->privileged && sim.home_is_safe && !was_deferred);
        return;
    case UP_PHASE_ENROL:
        check_complete_sign_in();
        INVARIANT(sim.enrolled && !was_deferred);
        return;
    }
    sim_broken("an unknown phase was granted");
}

/* The converse: the policy may refuse what the phase accepted only if the pool has skipped a step.
 * Otherwise a method has forgotten to record a proof. */
static void check_refusal_by_policy(void)
{
    const sim_sign_in *truth = &sim.sign_in;
    INVARIANT(!truth->first_factor_accepted || truth->second_factor_due ||
              (truth->complete && (truth->new_password_due || truth->enrolment_due)));
}

/* What sshd does next after a paused phase. The deviations are every other phase. */
static unsigned pick_next_phase(up_phase previous)
{
    static const unsigned usual[UNKNOWN_PHASE + 1] = {
        [UP_PHASE_AUTHENTICATE] = UP_PHASE_ACCOUNT,
        [UP_PHASE_ACCOUNT] = UP_PHASE_PREPARE_FORCED_CHANGE,
        [UP_PHASE_PREPARE_CHANGE] = UP_PHASE_CHANGE,
        [UP_PHASE_PREPARE_FORCED_CHANGE] = UP_PHASE_CHANGE,
    };
    return (usual[previous] + sim_choose(UNKNOWN_PHASE + 1)) % (UNKNOWN_PHASE + 1);
}

void sim_run(void)
{
    UP_AUTO(up_login) login = { .request = callers[sim_choose_freely(UP_COUNT(callers))] };
    login.request.user = "ana";
    login.request.remote_host = "";
    login.request.service = sim_choose(2) ? "sudo" : "sshd";
    static const char *const seen_ids[] = { "70001:70001", "", STALE_IDS };
    login.request.seen_ids = seen_ids[sim_choose(UP_COUNT(seen_ids))];
    sim = (sim_facts){ .request = &login.request };

    bool was_deferred = false;
    unsigned phase = 1 + sim_choose_freely(UNKNOWN_PHASE);
    sim.began_for_change = phase != UP_PHASE_AUTHENTICATE;
    for (int count = 0; phase != NO_PHASE && count < MAX_PHASES; count++) {
        sim.access_allowed = sim.account_valid = sim.home_is_safe = false;
        up_decision decision = up_login_run(&login, phase);
        bool is_granted = decision.verdict == UP_VERDICT_GRANTED;
        INVARIANT(is_granted == (decision.reason == UP_OK));
        INVARIANT(decision.verdict != UP_VERDICT_UNKNOWN_USER || !sim.has_account);
        if (is_granted) {
            check_grant(&login, phase, was_deferred);
            sim_grants[phase][login.state]++;
        } else if (strstr(decision.reason->message, "ended without the proofs")) {
            check_refusal_by_policy();
        }
        if (!up_login_is_paused(&login)) {
            /* With its worker gone, the module would ask a new one, which knows of no change. */
            if (was_deferred)
                check_complete_sign_in();
            return;
        }
        was_deferred |= is_granted && phase == UP_PHASE_AUTHENTICATE;
        phase = pick_next_phase(phase);
    }
}
