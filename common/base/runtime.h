#pragma once

#include "common/base/error.h"

/* The first call of each program: readies the libraries, forbids core dumps, sets the umask, and
 * turns the signals for a closed pipe and an oversized file into errors. */
up_error up_runtime_start(void);
