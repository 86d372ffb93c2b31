/* Applies the host's pam_pwquality rules to a new password. Many passwords are chosen during
 * authentication, where that module never runs. */
#pragma once

#include "common/base/error.h"

/* Checks a password against the pam_pwquality lines of passwd and of `service`. If there are none,
 * every password passes. A refusal is UP_INVALID_PASSWORD, with the reason as its message.
 * `previous` may be NULL. */
up_error up_pwquality_check(const char *service, const char *user, const char *previous,
                            const char *password);

/* Fails if pam_pwquality is configured but its library or dictionary is missing, in which case
 * every password would be refused. */
up_error up_pwquality_check_setup(const char *service);
