#include "pam_userpool/login/phases/process_age.h"

#include <string.h>
#include <time.h>

#include "common/base/file.h"

/* In /proc/PID/stat, counted from the parenthesis that ends the program's name. */
enum { START_FIELD = 20 };

int64_t up_process_started(pid_t pid)
{
    UP_AUTO(up_text) *path = up_text_format("/proc/%d/stat", pid);
    UP_AUTO(up_buffer) line = { 0 };
    char *rest = up_file_read_path(path, 4096, &line) == UP_OK ? strrchr(line.bytes, ')') : NULL;
    for (int field = 0; field < START_FIELD; field++)
        strsep(&rest, " ");

    int64_t ticks = 0;
    struct timespec uptime;
    if (!up_text_to_number(strsep(&rest, " "), 0, INT64_MAX / UP_SECOND, &ticks) ||
        clock_gettime(CLOCK_BOOTTIME, &uptime) != 0)
        return up_now() - UP_HOUR;
    int64_t booted = up_now() - uptime.tv_sec * UP_SECOND - uptime.tv_nsec / 1000000;
    return booted + ticks * UP_SECOND / sysconf(_SC_CLK_TCK);
}
