/* What the checks share. To add one, write its function and give it a row in doctor.c. */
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

    /* Each stays NULL unless its check finds it sound. */
    up_settings *settings;
    up_pool *pool;
    up_cognito *cognito; /* with the host's own credentials */
    bool can_list;       /* they allow all that a sync needs */
    bool never_used;     /* there is no database, and no sign that there was one */

    const char *check; /* the one that runs */
    json_t *findings;
    json_t *counts; /* by the finding's name, with those that are not listed */
    int64_t faults, warnings;
    json_t *root_users; /* NULL unless its check has run */
} up_doctor;

typedef struct {
    const char *name; /* never changes: scripts rely on it */
    enum { UP_FAULT, UP_WARNING } level;
    const char *remedy; /* {} stands for the subject */
} up_finding_kind;

/* The format gives the problem. `subject` may be NULL. */
__attribute__((format(printf, 4, 5))) void up_doctor_find(up_doctor *doctor,
                                                          const up_finding_kind *finding,
                                                          const char *subject, const char *format,
                                                          ...);

/* The error's message states the problem. */
void up_doctor_find_failure(up_doctor *doctor, const up_finding_kind *finding, const char *subject,
                            up_error error);

/* One finding for each sentence of an array. */
void up_doctor_find_each(up_doctor *doctor, const up_finding_kind *finding, const json_t *problems);

/* Adds " Label: one, two." */
void up_doctor_add_names(up_buffer *into, const char *label, const json_t *names);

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
/* Part of that check, so that it needs no survey of its own. */
void up_doctor_compare_names(up_doctor *doctor, up_enumeration *summary);
/* For a user whom the directory lacks. False if Cognito has no explanation. */
bool up_doctor_explain_absence(up_doctor *doctor);

void up_check_owner(up_doctor *doctor);
void up_check_account(up_doctor *doctor);
/* Part of that check. */
void up_doctor_check_session(up_doctor *doctor, const up_account *account);
