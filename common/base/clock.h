/* Time in milliseconds. Needs libc only. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define UP_SECOND INT64_C(1000)
#define UP_MINUTE (60 * UP_SECOND)
#define UP_HOUR (60 * UP_MINUTE)
#define UP_DAY (24 * UP_HOUR)

/* The wall-clock time since the epoch. */
int64_t up_now(void);

typedef enum { UP_ZONE_NEEDED, UP_ZONE_OR_UTC } up_zone_rule;

/* Parses an ISO 8601 time, such as 2026-01-05T03:04:05.678Z. Fractions of a second are dropped. */
bool up_time_parse(const char *text, up_zone_rule zone, int64_t *ret_time);

/* A moment on the monotonic clock. */
typedef struct {
    int64_t at;
} up_deadline;

up_deadline up_deadline_in(int64_t milliseconds);

/* The milliseconds that remain. The result is never negative, so it can be passed to poll(). */
int up_deadline_left(up_deadline deadline);

/* Waits for poll() events. False, with errno set, when the deadline passes first. */
bool up_wait_for(int fd, short events, up_deadline deadline);
