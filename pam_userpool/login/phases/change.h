/* pam_chauthtok(), which PAM calls twice: first to prepare a change, and then to make it. */
#pragma once

#include "pam_userpool/login/context/login.h"

/* For the change that authentication has left due. The user is not asked for the password again. */
up_error up_phase_prepare_due_change(up_login *login);
up_error up_phase_make_due_change(up_login *login);

/* For users who change their own password, and must give the current one. */
up_error up_phase_prepare_own_change(up_login *login);
up_error up_phase_make_own_change(up_login *login);

/* Prepares an admin's change if the caller is root's `passwd USER`, or else the user's own. */
up_error up_phase_prepare_any_change(up_login *login);
up_error up_phase_make_admin_change(up_login *login);

/* Never succeeds: the second pass came without the first. */
up_error up_phase_refuse_unprepared(up_login *login);
