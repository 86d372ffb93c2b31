/* What the worker and the admin tool do before anything else. */
#pragma once

#include "common/base/error.h"

/* Initialises the libraries, forbids core dumps, sets the umask, and
 * turns the signals for a closed pipe and an oversized file into errors. */
up_error up_runtime_start(void);
