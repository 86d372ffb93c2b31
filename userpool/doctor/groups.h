/* Checks one user's pool groups, and explains why this host leaves some out. */
#pragma once

#include "userpool/doctor/checks.h"

/* The names of all the user's groups, even those that are left out. None if they cannot be read. */
up_strings up_doctor_groups_of(up_doctor *doctor, const up_account *account);

/* Reports each group that is left out and would otherwise give the user a right. `is_refused` says
 * that no group admits the user to the service. */
void up_doctor_check_groups(up_doctor *doctor, const up_account *account, bool is_refused);
