/* The table of calls by which a login reaches the embedded pool. */
#pragma once

#include "common/pool/sign_in.h"

extern const up_sign_in_ops up_embedded_sign_in_ops;
