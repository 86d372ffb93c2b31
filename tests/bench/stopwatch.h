/* What the benchmark's two programs share. */
#pragma once

#include <err.h>
#include <stdlib.h>
#include <time.h>

static inline double seconds_now(void)
{
    struct timespec now = { 0 };
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static inline unsigned positive_number(const char *text)
{
    char *end = NULL;
    unsigned long number = strtoul(text, &end, 10);
    if (*end || number == 0 || number > 1000000)
        errx(2, "%s is not a number from 1 to 1000000", text);
    return (unsigned)number;
}
