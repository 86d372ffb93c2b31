/* Checks nscd, the worker's sockets and the clock. */
#include <inttypes.h>
#include <sys/stat.h>
#include <sys/timex.h>

#include "common/base/clock.h"
#include "common/base/lines.h"
#include "common/base/paths.h"
#include "userpool/doctor/checks.h"
#include "userpool/doctor/listeners.h"

#define CLOCK_SLACK (5 * UP_MINUTE)

static const up_finding_kind cached = {
    "nscd-caches", UP_WARNING,
    "Set 'enable-cache {} no' in /etc/nscd.conf, unless another source needs it, and restart nscd."
};
static const up_finding_kind no_systemd = {
    "no-systemd", UP_WARNING,
    "If pool users have no desktop here, nothing. Otherwise start " UP_WORKER_FILE
    " for each connection to " UP_SOCKET_FILE ", as systemd-socket-activate --accept does."
};
static const up_finding_kind no_socket = { "socket-stopped", UP_WARNING,
                                           "Run: systemctl enable --now userpool.socket" };
static const up_finding_kind no_root_socket = { "socket-stopped", UP_WARNING,
                                                "Run: systemctl restart userpool-root.socket" };
static const up_finding_kind clock_behind = {
    "clock-behind", UP_FAULT,
    "Set the clock. If it is right now, and was ahead before, run: touch " UP_DATABASE_FILE
};
static const up_finding_kind clock_adrift = { "clock-unsynchronised", UP_WARNING, UP_KEEP_TIME };

bool up_nscd_caches(const char *database)
{
    /* The socket may be bound under /run or /var/run. */
    if (!up_socket_is_listening("/run/nscd/socket"))
        return false;

    UP_AUTO(up_lines) lines = up_lines_read("/etc/nscd.conf");
    bool is_enabled = false;
    for (size_t i = 0; i < lines.count; i++) {
        const up_strings *line = &lines.items[i];
        if (up_text_is(up_strings_at(line, 0), "enable-cache") &&
            up_text_is(up_strings_at(line, 1), database))
            is_enabled = up_text_is(up_strings_at(line, 2), "yes");
    }
    return is_enabled;
}

void up_check_nscd(up_doctor *doctor)
{
    static const char *const databases[] = { "passwd", "group" };
    for (size_t i = 0; i < UP_COUNT(databases); i++)
        if (up_nscd_caches(databases[i]))
            up_doctor_find(doctor, &cached, databases[i],
                           "nscd answers %s lookups. userpool empties its cache after each change, "
                           "but if nscd is too busy for that, old answers stay.",
                           databases[i]);
}

bool up_systemd_runs(void)
{
    return access(UP_SYSTEMD_RUNS_DIR, F_OK) == 0;
}

static bool can_be_reached(const char *socket_file)
{
    return up_socket_is_listening(socket_file) && access(socket_file, F_OK) == 0;
}

void up_check_socket(up_doctor *doctor)
{
    bool has_systemd = up_systemd_runs();
    if (!can_be_reached(UP_SOCKET_FILE))
        up_doctor_find(doctor, has_systemd ? &no_socket : &no_systemd, NULL,
                       "%s, so programs without root, such as screen lockers, and programs in a "
                       "sandbox cannot check a pool user's password.",
                       has_systemd ? "userpool.socket is not listening" : "systemd is not running");
    else if (has_systemd && !can_be_reached(UP_ROOT_SOCKET_FILE))
        up_doctor_find(doctor, &no_root_socket, NULL,
                       "userpool-root.socket is not listening, so a program in a sandbox makes no "
                       "home for a pool user.");
}

void up_check_clock(up_doctor *doctor)
{
    struct stat database;
    int64_t lag =
        stat(UP_DATABASE_FILE, &database) == 0 ? database.st_mtime * UP_SECOND - up_now() : 0;
    if (lag > CLOCK_SLACK)
        up_doctor_find(doctor, &clock_behind, NULL,
                       "The clock is %" PRId64 " minutes behind the pool's latest change. Expiry "
                       "and one-time codes go by it.",
                       lag / UP_MINUTE);

    /* With no modes set, adjtimex() changes nothing. */
    if (adjtimex(&(struct timex){ 0 }) == TIME_ERROR)
        up_doctor_find(doctor, &clock_adrift, NULL,
                       "Nothing keeps the clock right. Once it is half a minute off, the codes of "
                       "authenticator apps begin to fail.");
}
