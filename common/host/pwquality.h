/* The host's own rules for new passwords, as pam_pwquality applies them. Many passwords are chosen
 * during authentication, where that module never runs. */
#pragma once

#include "common/base/error.h"

/* By the pam_pwquality lines of passwd and of `service`; without any, every password passes.
 * UP_INVALID_PASSWORD gives the reason. `previous` may be NULL. */
up_error up_pwquality_check(const char *service, const char *user, const char *previous,
                            const char *password);

/* Fails if those lines lack the library or their dictionary, and so refuse every password. */
up_error up_pwquality_check_setup(const char *service);
