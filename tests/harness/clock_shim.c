/* Preloaded on a throwaway host: adds the seconds in /run/clock-offset to the wall clock. The file
 * is mapped, so a running program follows a change, and makes no system call to do so. */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

#define EXPORTED __attribute__((visibility("default")))

static const volatile int64_t *offset;
static int (*real_clock_gettime)(clockid_t, struct timespec *);

__attribute__((constructor)) static void map_offset(void)
{
    int saved = errno;
    real_clock_gettime = dlsym(RTLD_NEXT, "clock_gettime");
    int fd = open("/run/clock-offset", O_RDONLY | O_CLOEXEC);
    if (fd >= 0) {
        void *mapped = mmap(NULL, sizeof(*offset), PROT_READ, MAP_SHARED, fd, 0);
        if (mapped != MAP_FAILED)
            offset = mapped;
        close(fd);
    }
    errno = saved;
}

EXPORTED int clock_gettime(clockid_t clock, struct timespec *now)
{
    /* Another library's constructor may ask the time before ours has run. */
    int result = real_clock_gettime ? real_clock_gettime(clock, now)
                                    : (int)syscall(SYS_clock_gettime, clock, now);
    if (result == 0 && offset && (clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE))
        now->tv_sec += *offset;
    return result;
}

EXPORTED int gettimeofday(struct timeval *now, void *zone)
{
    (void)zone;
    struct timespec exact = { 0 };
    int result = clock_gettime(CLOCK_REALTIME, &exact);
    *now = (struct timeval){ exact.tv_sec, exact.tv_nsec / 1000 };
    return result;
}

EXPORTED time_t time(time_t *ret_now)
{
    struct timespec exact = { 0 };
    clock_gettime(CLOCK_REALTIME, &exact);
    if (ret_now)
        *ret_now = exact.tv_sec;
    return exact.tv_sec;
}
