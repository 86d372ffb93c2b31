/* Decides which services make a forced change in PAM's password phase, rather than during
 * authentication. */
#pragma once

#include "common/base/text.h"
#include "common/config/settings.h"

/* Returns the first module, such as "pam_oath.so", that may check a secret and can fail the
 * service's auth stack even though pam_userpool runs and succeeds. NULL if there is none. */
up_text *up_deferral_other_factor(const char *service);

/* True for the services in defer_password_change. Also true for su and sudo, if their stack has a
 * module that up_deferral_other_factor() finds and they are sure to run the account check. The
 * result is valid only for a caller with root. */
bool up_deferral_applies(const up_settings *settings, const char *service, bool caller_is_setuid);
