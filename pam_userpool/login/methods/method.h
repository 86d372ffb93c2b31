/* A sign-in method: a way to start a sign-in, to answer some of the pool's challenges, or both.
 * Each has a file in this folder and a row in table.c.
 *
 * A method adds to login->proofs what the pool has accepted. It never grants anything. */
#pragma once

#include "pam_userpool/login/context/login.h"

typedef struct {
    /* Starts a sign-in. After UP_OK, login->sign_in says what comes next. NULL for a method that
     * only answers challenges. Each of the three members after it may be NULL too. */
    up_error (*start)(up_login *login);
    /* Whether the user has no other way in, so that the password prompt is skipped. */
    bool (*is_only_way_in)(const up_login *login);
    /* A line to show before the password prompt, or NULL. */
    const char *(*hint)(const up_login *login);
    /* Whether login->first_answer asks for this method. */
    bool (*is_chosen)(const up_login *login);

    /* The challenges that `answer` answers, as a set of UP_CHALLENGE_BIT(). */
    unsigned challenges;
    up_error (*answer)(up_login *login);
    /* The up_proof that becomes required once the pool sets one of these challenges. */
    unsigned demands;
    /* Skips the access check that follows the start. The method makes its own, and hides the reason
     * for a refusal from strangers. */
    bool checks_access_itself;

    /* The answer changes the account. Only root or the user may then give it, and it may be left
     * for PAM's password phase. The method must have `prove_identity`. */
    bool changes_account;
    /* Tries to add UP_PROOF_IDENTITY without answering the challenge, so that the login can pause.
     */
    up_error (*prove_identity)(up_login *login);
    /* A line that tells the user why the change is needed, or NULL. */
    const char *announcement;
} up_method;
