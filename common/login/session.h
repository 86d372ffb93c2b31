/* What a user needs on this host before a program starts to act for them. */
#pragma once

#include "common/login/login.h"

/* For a login that has an account. A failure refuses the session. */
up_cause up_session_prepare(up_login *login);
