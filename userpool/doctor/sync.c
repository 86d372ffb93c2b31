/* Checks that the latest sync is recent, and that the timer will run the next one. */
#include <inttypes.h>
#include <stdlib.h>

#include "common/base/process.h"
#include "common/directory/freshness.h"
#include "userpool/directory/sync_times.h"
#include "userpool/doctor/checks.h"

#define TIMER "userpool-sync.timer"
#define SYNC_NOW                                                                               \
    "Mend any finding above; 'journalctl -u userpool-sync' has the timer's errors. Then run: " \
    "userpool sync"
#define STALE UP_HOUR

static const up_finding_kind never = { "sync-never", UP_FAULT, SYNC_NOW };
static const up_finding_kind lapsed = { "sync-lapsed", UP_FAULT, SYNC_NOW };
static const up_finding_kind stale = { "sync-stale", UP_WARNING, SYNC_NOW };
static const up_finding_kind stopped = { "timer-stopped", UP_WARNING,
                                         "Run: systemctl enable --now " TIMER };
static const up_finding_kind no_timer = {
    "timer-absent", UP_WARNING, "Have cron or the like run 'userpool sync' as root every 5 minutes."
};

void up_check_last_sync(up_doctor *doctor)
{
    int64_t began = 0;
    if (doctor->pool)
        (void)up_last_sync_time(&doctor->pool->directory, &began);
    int64_t age = llabs(up_now() - began);
    bool has_lapsed = !up_freshness_is_recent(began, up_freshness_max_age(doctor->settings));
    if (began == 0)
        up_doctor_find(doctor, &never, NULL, "This host has never synced with %s.",
                       doctor->settings->user_pool_id);
    else if (has_lapsed || age > STALE)
        up_doctor_find(doctor, has_lapsed ? &lapsed : &stale, NULL,
                       "The latest sync began %" PRId64 " minutes %s. %s", age / UP_MINUTE,
                       began < up_now() ? "ago" : "from now",
                       has_lapsed ? "It confirms no account, so pool users are refused. A password "
                                    "login works only if the host's AWS credentials do."
                                  : "Whoever was disabled since can still log in by key. Once the "
                                    "sync is older than offline_days, pool users are refused.");
}

static bool timer_is_active(void)
{
    const up_process process = {
        .arguments = (const char *const[]){ "systemctl", "is-active", "--quiet", TIMER, NULL },
        .time_limit = 10 * UP_SECOND,
    };
    UP_AUTO(up_process_result) result = { 0 };
    return up_process_run(&process, &result) == UP_OK && result.exit_status == 0;
}

void up_check_timer(up_doctor *doctor)
{
    if (!up_systemd_runs())
        up_doctor_find(doctor, &no_timer, NULL,
                       "systemd is not running, so " TIMER " does not sync this host.");
    else if (!timer_is_active())
        up_doctor_find(doctor, &stopped, NULL,
                       TIMER " is not active, so this host does not learn of changes in the pool.");
}
