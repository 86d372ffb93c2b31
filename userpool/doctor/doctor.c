#include "userpool/doctor/doctor.h"

#include "userpool/admin/open.h"
#include "userpool/doctor/checks.h"

/* Which questions a check applies to: about the host, a pool user or a local user. */
enum { HOST = 1, POOL_USER = 2, LOCAL_USER = 4, LOGIN = HOST | POOL_USER };

/* What a check needs from earlier ones. Without it, the check is skipped. */
enum { SETTINGS = 1, POOL = 2, POOL_OR_NONE = 4, COGNITO = 8, LISTINGS = 16 };

typedef struct {
    const char *name;
    void (*run)(up_doctor *doctor);
    int scope;
    int needs;
    bool for_ssh;   /* left out when the question is about another service */
    bool if_remote; /* left out unless the pool is remote */
} check;

static const check checks[] = {
    { "settings", up_check_settings, .scope = LOGIN },
    { "modes", up_check_modes, .scope = LOGIN },
    { "programs", up_check_programs, .scope = LOGIN },
    { "confinement", up_check_confinement, .scope = HOST },
    { "storage", up_check_storage, .scope = LOGIN },
    { "database", up_check_database, .scope = LOGIN },
    { "snapshot", up_check_snapshot, .scope = LOGIN, .needs = POOL },
    { "keys", up_check_keys, .scope = LOGIN, .needs = POOL, .for_ssh = true },
    { "audit", up_check_audit, .scope = HOST },
    { "access", up_check_access_rules, .scope = HOST, .needs = POOL },
    { "names", up_check_names, .scope = HOST, .needs = POOL },
    { "root", up_check_root, .scope = LOGIN, .needs = POOL },
    { "nsswitch", up_check_nsswitch, .scope = LOGIN },
    { "nscd", up_check_nscd, .scope = LOGIN },
    { "pam", up_check_pam, .scope = LOGIN },
    { "sshd", up_check_sshd, .scope = LOGIN, .for_ssh = true },
    { "dropbear", up_check_dropbear, .scope = LOGIN, .for_ssh = true },
    { "lastlog", up_check_lastlog, .scope = HOST, .needs = POOL },
    { "socket", up_check_socket, .scope = HOST },
    { "messages", up_check_messages, .scope = HOST, .needs = SETTINGS },
    { "clock", up_check_clock, .scope = LOGIN },
    { "cognito", up_check_cognito, .scope = LOGIN, .if_remote = true },
    { "credentials", up_check_credentials, .scope = LOGIN, .needs = COGNITO, .if_remote = true },
    { "pool", up_check_pool, .scope = HOST, .needs = COGNITO, .if_remote = true },
    { "sync", up_check_last_sync, .scope = LOGIN, .needs = POOL_OR_NONE, .if_remote = true },
    { "shut-out", up_check_shut_out, .scope = LOGIN, .needs = POOL, .if_remote = true },
    { "timer", up_check_timer, .scope = HOST, .if_remote = true },
    { "left-out", up_check_left_out, .scope = HOST, .needs = POOL | LISTINGS, .if_remote = true },
    { "user", up_check_owner, .scope = POOL_USER | LOCAL_USER },
    { "account", up_check_account, .scope = POOL_USER, .needs = POOL },
    { "sshd-user", up_check_sshd_user, .scope = POOL_USER | LOCAL_USER, .for_ssh = true },
};

static void up_doctor_release(up_doctor *doctor)
{
    up_sshd_config_release(&doctor->sshd);
    up_cognito_release(&doctor->cognito);
    up_settings_release(&doctor->settings);
    up_pool_release(&doctor->pool);
    json_t_release(&doctor->findings);
    json_t_release(&doctor->counts);
    json_t_release(&doctor->root_users);
}

static bool applies(const up_doctor *doctor, const check *row)
{
    if (row->if_remote && !(doctor->settings && up_settings_pool_is_remote(doctor->settings)))
        return false;
    if (!doctor->user)
        return row->scope & HOST;
    if (row->for_ssh && !up_text_is(doctor->service, up_sshd_service(&doctor->sshd)))
        return false;
    return row->scope & (doctor->owner.kind == UP_OWNER_HOST ? LOCAL_USER : POOL_USER);
}

static int needs_met(const up_doctor *doctor)
{
    return (doctor->settings ? SETTINGS : 0) | (doctor->pool ? POOL : 0) |
           (doctor->pool || doctor->never_used ? POOL_OR_NONE : 0) |
           (doctor->cognito ? COGNITO : 0) | (doctor->can_list ? LISTINGS : 0);
}

static const char *run_check(up_doctor *doctor, const check *row)
{
    if (row->needs & ~needs_met(doctor))
        return "skipped";
    int64_t faults = doctor->faults;
    int64_t warnings = doctor->warnings;
    doctor->check = row->name;
    row->run(doctor);
    if (doctor->faults > faults)
        return "fault";
    return doctor->warnings > warnings ? "warning" : "ok";
}

json_t *up_doctor_examine(const up_doctor_question *question)
{
    UP_AUTO(up_doctor) doctor = {
        .user = question->user,
        .profile = question->profile,
        .findings = json_array(),
        .counts = json_object(),
    };
    up_sshd_config_read(doctor.user, &doctor.sshd);

    /* libpam ignores the letter case of a service's name. */
    UP_AUTO(up_text) *service =
        up_text_lower(question->service ? question->service : up_sshd_service(&doctor.sshd));
    if (doctor.user) {
        doctor.service = service;
        doctor.owner = up_owner_of(doctor.user);
    }

    json_t *results = json_array();
    for (const check *row = checks; row < checks + UP_COUNT(checks); row++)
        if (applies(&doctor, row))
            json_array_append_new(results, json_pack("{ss ss}", "Check", row->name, "Result",
                                                     run_check(&doctor, row)));
    return json_pack("{ss* ss* sI sI so sO sO*}", "Username", doctor.user, "Service",
                     doctor.service, "Faults", (json_int_t)doctor.faults, "Warnings",
                     (json_int_t)doctor.warnings, "Checks", results, "Findings", doctor.findings,
                     "CanBecomeRoot", doctor.root_users);
}

json_t *up_doctor_review_lastlog(void)
{
    UP_AUTO(up_doctor) doctor = {
        .check = "lastlog",
        .findings = json_array(),
        .counts = json_object(),
    };
    up_sshd_config_read(NULL, &doctor.sshd);
    if (up_pool_open_to_read(&doctor.pool) == UP_OK)
        up_check_lastlog(&doctor);
    return UP_TAKE(doctor.findings);
}
