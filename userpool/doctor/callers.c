#include "userpool/doctor/callers.h"

#include <grp.h>
#include <limits.h>
#include <pwd.h>

#include "common/audit/log.h"
#include "common/base/paths.h"
#include "common/host/callers.h"
#include "userpool/doctor/listeners.h"

static const up_finding_kind untrusted = {
    "caller-untrusted", UP_FAULT,
    "Any user can name a service, so first make sure that it runs as {}. Then add {} to "
    "trusted_callers in [access]; or, as local users' passwords need, to the group shadow, and "
    "restart the service."
};
static const up_finding_kind not_restarted = {
    "caller-not-restarted", UP_WARNING, "Restart the service, so that it gets the groups of {}."
};
static const up_finding_kind no_socket = {
    "caller-without-socket", UP_FAULT,
    "Without systemd, start " UP_WORKER_FILE " for each connection to " UP_SOCKET_FILE
    ", as systemd-socket-activate --accept does. With it, run: systemctl enable --now "
    "userpool.socket"
};
static const up_finding_kind no_one = {
    "trusted-caller-unknown", UP_WARNING,
    "Name a user of this host in trusted_callers, or one of its groups as %GROUP."
};

/* The users that distributions run these servers as. The table is used for a service that has no
 * audit record yet. */
static const struct {
    const char *service, *user;
} usual_callers[] = {
    { "postgresql", "postgres" }, { "nginx", "www-data" },  { "nginx", "nginx" },
    { "apache", "www-data" },     { "apache", "apache" },   { "apache2", "www-data" },
    { "httpd", "apache" },        { "squid", "proxy" },     { "squid", "squid" },
    { "mysql", "mysql" },         { "mariadb", "mysql" },   { "exim", "Debian-exim" },
    { "radiusd", "freerad" },     { "radiusd", "radiusd" },
};

typedef struct {
    const char *service;
    json_t *record;
} latest_record;

static void latest_record_release(latest_record *found)
{
    json_t_release(&found->record);
}

static void keep_if_later(json_t *record, void *context)
{
    latest_record *found = context;
    if (up_text_is(up_json_text(record, "Service"), found->service) &&
        up_json_integer(record, "Time") >= up_json_integer(found->record, "Time")) {
        json_decref(found->record);
        found->record = json_incref(record);
    }
}

/* The host's account that the service runs as. NULL for root, for a setuid program, and for a pool
 * user, whose screen locker needs no trust. */
static const struct passwd *find_caller(const char *service, const json_t *record)
{
    const struct passwd *caller = NULL;
    const char *kind = up_json_text(record, "Detail");
    if (up_text_is(kind, "unprivileged") || up_text_is(kind, "trusted"))
        caller = getpwuid((uid_t)up_json_integer(record, "CallerUid"));
    for (size_t i = 0; !record && !caller && i < UP_COUNT(usual_callers); i++)
        if (up_text_is(usual_callers[i].service, service))
            caller = getpwnam(usual_callers[i].user);
    return caller && up_caller_find_id(caller->pw_name, &(uint32_t){ 0 }) ? caller : NULL;
}

static void check_trust(up_doctor *doctor, const struct passwd *user, bool was_refused)
{
    static gid_t gids[NGROUPS_MAX];
    int count = NGROUPS_MAX;
    if (getgrouplist(user->pw_name, user->pw_gid, gids, &count) < 0)
        count = 0;
    if (!up_caller_is_trusted(doctor->settings, &(up_caller){ user->pw_uid, gids, (size_t)count }))
        up_doctor_find(
            doctor, &untrusted, user->pw_name,
            "The service %s seems to run as %s, who is neither in the group shadow nor in "
            "trusted_callers, and so may not check a pool user.",
            doctor->service, user->pw_name);
    else if (was_refused &&
             !up_caller_is_trusted(doctor->settings, &(up_caller){ .uid = user->pw_uid }))
        up_doctor_find(doctor, &not_restarted, user->pw_name,
                       "%s is in a trusted group, but the process that last used the service %s "
                       "was not.",
                       user->pw_name, doctor->service);
}

void up_doctor_check_caller(up_doctor *doctor)
{
    UP_AUTO(latest_record) found = { .service = doctor->service };
    (void)up_audit_logs_read(keep_if_later, &found, &(size_t){ 0 });
    const struct passwd *caller = find_caller(doctor->service, found.record);
    if (!caller) {
        if (up_systemd_runs())
            up_check_socket(doctor);
        return;
    }
    if (!up_socket_is_listening(UP_SOCKET_FILE))
        up_doctor_find(doctor, &no_socket, NULL,
                       "The service %s seems to run as %s, and nothing listens on " UP_SOCKET_FILE
                       ".",
                       doctor->service, caller->pw_name);
    if (doctor->settings)
        check_trust(doctor, caller,
                    up_text_is(up_json_text(found.record, "Cause"), UP_UNTRUSTED_CALLER));
}

void up_doctor_check_trusted_callers(up_doctor *doctor)
{
    for (size_t i = 0; doctor->settings && i < doctor->settings->trusted_callers.count; i++) {
        const char *entry = doctor->settings->trusted_callers.items[i];
        if (!up_caller_find_id(entry, &(uint32_t){ 0 }))
            up_doctor_find(doctor, &no_one, NULL,
                           "trusted_callers names %s, which is no user or group of the host's "
                           "own, and so trusts no one.",
                           entry);
    }
}
