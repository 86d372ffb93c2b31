/* Copying the skeleton as useradd does. */
#pragma once

#include "common/host/home.h"

/* Fills the folder `to`, which will become the home, and which no user may be able to reach yet.
 * A skeleton that does not exist is an empty one. */
up_error up_skeleton_copy(const up_home *home, int to);

/* Whether it can be opened. */
up_error up_skeleton_check(const char *skeleton);
