/* Programs that reach the worker through its sockets. Parts of the check of PAM. */
#pragma once

#include "userpool/doctor/checks.h"

/* Whether the program behind doctor->service may check a pool user, and can reach a worker. */
void up_doctor_check_caller(up_doctor *doctor);

/* Whether each entry of trusted_callers stands for someone. */
void up_doctor_check_trusted_callers(up_doctor *doctor);
