#pragma once

#include <stdint.h>
#include <sys/types.h>

/* When a process began, on the clock of up_now(). If /proc does not say, an hour ago. */
int64_t up_process_started(pid_t pid);
