/* Which services change an account in PAM's password phase rather than during authentication. */
#pragma once

#include "common/base/text.h"
#include "common/config/settings.h"

/* The first module, such as "pam_oath.so", that can fail the service's auth stack although ours is
 * asked and agrees, and that may do so for a wrong secret. NULL if there is none. */
up_text *up_deferral_other_factor(const char *service);

/* True for the services of defer_password_change, and for su and sudo if they have such a module
 * and are sure to run the account check. It holds only for a caller with root. */
bool up_deferral_applies(const up_settings *settings, const char *service, bool caller_is_setuid);
