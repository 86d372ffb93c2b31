#include "common/base/clock.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <string.h>
#include <time.h>

static int64_t read_clock(clockid_t clock)
{
    struct timespec time = { 0 };
    clock_gettime(clock, &time);
    return time.tv_sec * UP_SECOND + time.tv_nsec / 1000000;
}

int64_t up_now(void)
{
    return read_clock(CLOCK_REALTIME);
}

bool up_time_parse(const char *text, up_zone_rule zone, int64_t *ret_time)
{
    struct tm parts = { 0 };
    const char *rest = strptime(text, "%Y-%m-%dT%H:%M:%S", &parts);
    if (rest && *rest == '.')
        rest += 1 + strspn(rest + 1, "0123456789");
    if (rest && (*rest || zone == UP_ZONE_NEEDED))
        rest = strptime(rest, "%z", &parts);
    if (!rest || *rest)
        return false;
    long offset = parts.tm_gmtoff;
    *ret_time = (timegm(&parts) - offset) * UP_SECOND;
    return true;
}

up_deadline up_deadline_in(int64_t milliseconds)
{
    return (up_deadline){ read_clock(CLOCK_MONOTONIC) + milliseconds };
}

int up_deadline_left(up_deadline deadline)
{
    int64_t left = deadline.at - read_clock(CLOCK_MONOTONIC);
    if (left < 0)
        return 0;
    return left > INT_MAX ? INT_MAX : (int)left;
}

bool up_wait_for(int fd, short events, up_deadline deadline)
{
    struct pollfd wanted = { .fd = fd, .events = events };
    int ready = 0;
    do
        ready = poll(&wanted, 1, up_deadline_left(deadline));
    while (ready < 0 && errno == EINTR);
    if (ready == 0)
        errno = ETIMEDOUT;
    return ready > 0;
}
