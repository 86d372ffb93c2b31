/* One user's pool groups, and why this host leaves some out. */
#pragma once

#include "userpool/doctor/checks.h"

/* The names of all of them, left out or not. */
json_t *up_doctor_groups_of(up_doctor *doctor, const up_account *account);

/* A finding for each that is left out and would give the user something. `is_refused` says that no
 * group admits the user to the service. */
void up_doctor_check_groups(up_doctor *doctor, const up_account *account, bool is_refused);

/* Why a sync leaves groups out, by name. It asks Cognito. */
json_t *up_doctor_refused_groups(up_doctor *doctor);
