/* Asking for a new password, which a forced change, a reset and passwd all do. */
#pragma once

#include "pam_userpool/login/context/login.h"

/* Hands a new password to the pool. `attributes` has the values that the user gave, by key. */
typedef up_error up_password_submitter(up_login *login, const char *password,
                                       const json_t *attributes);

/* Asks for a password and for the attributes whose keys are in `required`, which may be NULL, and
 * submits them. What is refused is asked for again, up to UP_MAX_TRIES times. Adds the proof. */
up_error up_new_password_choose(up_login *login, const json_t *required,
                                up_password_submitter *submit);

/* Asks for the password twice, for a method that has a loop of its own. */
up_error up_new_password_ask(const up_login *login, up_text **ret_first, up_text **ret_again);

/* Applies the rules that hold on every pool. */
up_error up_new_password_check(const up_login *login, const char *first, const char *again);

/* Applies pam_pwquality's rules. Root's `passwd USER` leaves those to that module itself. */
up_error up_new_password_check_quality(const up_login *login, const char *password);
