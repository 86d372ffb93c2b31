/* Runs the real login (its state machine, phases, methods and granting function) against a fake
 * pool, a fake host and a fake person. Each of them asks sim_choose() what to do next, so a
 * sequence of numbers describes one login. test_machine.c enumerates such sequences, and
 * fuzz_login.c reads them from its input.
 *
 * The fakes keep their own account of what has really been proved, and sim_run() checks each
 * verdict against that, never against the login's record. */
#pragma once

#include "pam_userpool/login/context/login.h"

/* The program that uses the simulation defines these three. */

/* A number below `count`. 0 is what happens in an ordinary login, and any other is a deviation. */
unsigned sim_choose(unsigned count);
/* The same for a choice in which no number is more ordinary than another. */
unsigned sim_choose_freely(unsigned count);
_Noreturn void sim_broken(const char *invariant);

#define INVARIANT(condition) ((condition) ? (void)0 : sim_broken(#condition))

/* One login, from its first phase until the worker would exit. */
void sim_run(void);

/* How often each phase has been granted and left the login in each state, over all runs. */
extern unsigned long sim_grants[UP_PHASE_ENROL + 1][UP_LOGIN_STATES];

enum { SIM_USER_UID = 70001, SIM_OTHER_UID = 33 };

/* What is true of the current sign-in. */
typedef struct {
    bool first_factor_accepted;
    bool identity_known;
    bool second_factor_due;
    bool new_password_due;
    bool enrolment_due;
    bool complete;
} sim_sign_in;

/* What is true of the current login. */
typedef struct {
    const up_login_request *request;
    bool has_account;
    bool got_filler;      /* sshd has replaced the answer at the password prompt */
    bool in_try;          /* the lock-out has counted a try, which is still running */
    bool guess_was_wrong; /* in that try */
    bool service_defers;
    bool began_for_change; /* its first phase was not authentication */
    bool used_sent_code;   /* for a reset, or in place of the password */
    bool password_expired;
    sim_sign_in sign_in;
    bool password_changed;
    bool password_set_by_admin;
    bool enrolled;

    bool access_checked_since_complete;

    /* These are about the current phase. */
    bool access_allowed; /* by the latest check */
    bool account_valid;
    bool home_is_safe;
} sim_facts;
extern sim_facts sim;

extern const up_sign_in_ops sim_pool_ops;
