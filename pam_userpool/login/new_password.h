/* Choosing a new password at the prompt. One that is refused gets its reason and another try, three
 * in all. */
#pragma once

#include "pam_userpool/login/login.h"

/* Answers NEW_PASSWORD_REQUIRED, with any attributes that the pool requires. */
up_error up_new_password_for_challenge(up_login *login);

/* For a user who is signed in. */
up_error up_new_password_by_user(up_login *login);

/* For root, who needs no current password. The new one is permanent. */
up_error up_new_password_by_admin(up_login *login);

/* The two halves of one try, for a flow with its own loop. */
up_error up_new_password_ask(const up_login *login, up_text **ret_first, up_text **ret_again);
up_error up_new_password_check(const up_login *login, const char *first, const char *again);

/* The host's rules, for a password that users choose. For root, pam_pwquality alone decides. */
up_error up_new_password_check_quality(const up_login *login, const char *password);
