/* Checks services that run without root, and so reach the worker through its socket. up_check_pam()
 * calls these. */
#pragma once

#include "userpool/doctor/checks.h"

/* Checks that the program behind doctor->service may check a pool user, and can reach a worker. */
void up_doctor_check_caller(up_doctor *doctor);

/* Checks that each entry of trusted_callers is a local user or group. */
void up_doctor_check_trusted_callers(up_doctor *doctor);
