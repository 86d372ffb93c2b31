/* Reports the end of a phase to the audit log and to the person at the prompt. */
#pragma once

#include "pam_userpool/login/grant.h"

void up_outcome_report(const up_login *login, up_phase phase, up_decision decision);
