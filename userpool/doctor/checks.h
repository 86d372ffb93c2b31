/* The state and helpers that doctor's checks share. To add a check, write its function and give it
 * a row in doctor.c. */
#pragma once

#include "common/cognito/client.h"
#include "common/host/owner.h"
#include "common/pool/pool.h"
#include "userpool/cognito/enumeration.h"
#include "userpool/doctor/sshd_config.h"

#define UP_KEEP_TIME "Keep it right with NTP, as with: timedatectl set-ntp true"

typedef struct {
    const char *user;    /* NULL for the host as a whole */
    const char *service; /* set whenever `user` is */
    const char *profile; /* of the admin's AWS credentials; may be NULL */
    up_owner owner;      /* of `user` */
    up_sshd_config sshd;

    /* Each of these stays NULL or false unless the check that sets it has passed. */
    up_settings *settings;
    up_pool *pool;
    up_cognito *cognito; /* with the host's own credentials */
    bool can_list;       /* those credentials allow every call of a sync */
    bool never_used;     /* there is no database, and no sign that there was one */

    const char *check; /* the name of the check that is running */
    json_t *findings;
    json_t *counts; /* of findings by name, including those too many to list */
    int64_t faults, warnings;
    json_t *root_users; /* who can become root; NULL until that check has run */
} up_doctor;

typedef struct {
    const char *name; /* never changes: scripts rely on it */
    enum { UP_FAULT, UP_WARNING } level;
    const char *remedy; /* {} stands for the subject */
} up_finding_kind;

/* Reports a finding. The format describes the problem. `subject` may be NULL. */
__attribute__((format(printf, 4, 5))) void up_doctor_find(up_doctor *doctor,
                                                          const up_finding_kind *finding,
                                                          const char *subject, const char *format,
                                                          ...);

/* Reports a finding whose problem is the error's message. */
void up_doctor_find_failure(up_doctor *doctor, const up_finding_kind *finding, const char *subject,
                            up_error error);

/* Reports one finding for each sentence of a list. */
void up_doctor_find_each(up_doctor *doctor, const up_finding_kind *finding,
                         const up_strings *problems);

/* Appends " Label: one, two." to the buffer. */
void up_doctor_add_names(up_buffer *into, const char *label, const up_strings *names);

void up_check_settings(up_doctor *doctor);
void up_check_messages(up_doctor *doctor);

void up_check_modes(up_doctor *doctor);
void up_check_programs(up_doctor *doctor);
void up_check_confinement(up_doctor *doctor);
void up_check_storage(up_doctor *doctor);

void up_check_database(up_doctor *doctor);
void up_check_snapshot(up_doctor *doctor);
void up_check_keys(up_doctor *doctor);
void up_check_audit(up_doctor *doctor);
void up_check_access_rules(up_doctor *doctor);

void up_check_names(up_doctor *doctor);
void up_check_root(up_doctor *doctor);

void up_check_nsswitch(up_doctor *doctor);
void up_check_pam(up_doctor *doctor);
void up_check_sshd(up_doctor *doctor);
void up_check_sshd_user(up_doctor *doctor);
void up_check_dropbear(up_doctor *doctor);
void up_check_lastlog(up_doctor *doctor);

bool up_systemd_runs(void);

/* Whether nscd is running and caches this database, such as "group". */
bool up_nscd_caches(const char *database);

void up_check_nscd(up_doctor *doctor);
void up_check_socket(up_doctor *doctor);
void up_check_clock(up_doctor *doctor);

void up_check_cognito(up_doctor *doctor);
void up_check_credentials(up_doctor *doctor);
void up_check_pool(up_doctor *doctor);
void up_check_shut_out(up_doctor *doctor);

void up_check_last_sync(up_doctor *doctor);
void up_check_timer(up_doctor *doctor);

void up_check_left_out(up_doctor *doctor);

/* Reports login names that differ from those recorded in the pool. up_check_left_out() calls this,
 * so that the pool is enumerated only once. */
void up_doctor_compare_names(up_doctor *doctor, up_enumeration *enumeration);

/* Asks Cognito why doctor->user has no account here. False if it found no reason to report. */
bool up_doctor_explain_absence(up_doctor *doctor);

/* Asks Cognito which groups a sync would leave out. Returns the reasons, by the group's name. */
json_t *up_doctor_refused_groups(up_doctor *doctor);

void up_check_owner(up_doctor *doctor);
void up_check_account(up_doctor *doctor);

/* Checks the home and the subordinate ids, for up_check_account(). */
void up_doctor_check_session(up_doctor *doctor, const up_account *account);
