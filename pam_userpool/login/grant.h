/* The one place where a login is granted. */
#pragma once

#include "pam_userpool/login/context/login.h"

typedef struct {
    up_verdict verdict;
    up_error reason; /* why it is refused; UP_OK if it is granted */
} up_decision;

/* The verdict on a phase that has just run, and ended with `error`. */
up_decision up_login_decide(const up_login *login, up_phase phase, up_error error);
