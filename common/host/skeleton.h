/* Copies the skeleton directory into a new home, as useradd does. */
#pragma once

#include "common/host/home.h"

/* Copies the skeleton into the directory `to`, which will become the home. No user may be able to
 * reach that directory yet. A missing skeleton is treated as empty. */
up_error up_skeleton_copy(const up_home *home, int to);

/* Fails if the skeleton exists but cannot be opened. */
up_error up_skeleton_check(const char *skeleton);
