/* What the end of a phase means to the module, to the person and to the log. */
#pragma once

#include "pam_userpool/login/login.h"

/* Audits the outcome, tells the person what they may know of it, and gives the verdict. */
up_verdict up_outcome_report(const up_login *login, up_phase phase, up_error error);
