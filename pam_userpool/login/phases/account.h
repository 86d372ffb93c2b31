/* pam_acct_mgmt(). It checks no secret, so it also serves logins by SSH key, cron and the like. */
#pragma once

#include "pam_userpool/login/context/login.h"

up_error up_phase_check_account(up_login *login);

/* The same between the two passes of a password change, which stays ready. */
up_error up_phase_recheck_account(up_login *login);

/* Never succeeds: fails with UP_CHANGE_REQUIRED, unless the account is refused outright. */
up_error up_phase_report_due_change(up_login *login);

/* Never succeeds: the temporary password has expired. */
up_error up_phase_refuse_expired(up_login *login);
