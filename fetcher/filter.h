/* The fetcher's system call filter. */
#pragma once

#include <stdbool.h>

/* From then on the process can read files, use sockets and start threads. It cannot write a file,
 * start a program, or signal or trace another process. False, with errno set, if the kernel refuses
 * the filter. */
bool up_filter_load(void);
