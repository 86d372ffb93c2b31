/* What the cause of a refusal means to the PAM module and to the person at the prompt. */
#pragma once

#include "pam_userpool/login/context/login.h"

/* Never UP_VERDICT_GRANTED. */
up_verdict up_refusal_verdict(const up_login *login, up_error reason);

/* Whether the person may be told the reason. */
bool up_refusal_is_shown(up_error reason);
