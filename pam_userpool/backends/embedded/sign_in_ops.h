/* The table of calls by which a login reaches the embedded pool. */
#pragma once

#include "pam_userpool/backends/sign_in.h"

extern const up_sign_in_ops up_embedded_sign_in_ops;
