/* What the forced change and the enrolment have as their up_method.prove_identity. */
#pragma once

#include "pam_userpool/login/context/login.h"

/* Asks the pool whether the secret that it accepted was that of this account's sub. */
up_error up_identity_ask_pool(up_login *login);
