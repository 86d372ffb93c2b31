/* What the checks share. To add one, write its function and give it a row in doctor.c. */
#pragma once

#include "common/host/owner.h"
#include "common/pool/pool.h"
#include "userpool/doctor/sshd_config.h"

typedef struct {
    const char *user;    /* NULL for the host as a whole */
    const char *service; /* set whenever `user` is */
    up_owner owner;      /* of `user` */
    up_sshd_config sshd;

    /* Each stays NULL unless its check finds it sound. */
    up_settings *settings;
    up_pool *pool;
    bool never_used; /* there is no database, and no sign that there was one */

    const char *check; /* the one that runs */
    json_t *findings;
    json_t *counts; /* by the finding's name, with those that are not listed */
    int64_t faults, warnings;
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

/* The problem is the latest failure. */
void up_doctor_find_failure(up_doctor *doctor, const up_finding_kind *finding, const char *subject);

/* One finding for each sentence of an array. */
void up_doctor_find_each(up_doctor *doctor, const up_finding_kind *finding, const json_t *problems);

void up_check_settings(up_doctor *doctor);
void up_check_messages(up_doctor *doctor);

void up_check_modes(up_doctor *doctor);
void up_check_programs(up_doctor *doctor);

void up_check_database(up_doctor *doctor);
void up_check_snapshot(up_doctor *doctor);
void up_check_access_rules(up_doctor *doctor);

void up_check_nsswitch(up_doctor *doctor);
void up_check_pam(up_doctor *doctor);
void up_check_sshd(up_doctor *doctor);
void up_check_sshd_user(up_doctor *doctor);

void up_check_nscd(up_doctor *doctor);
void up_check_socket(up_doctor *doctor);
void up_check_clock(up_doctor *doctor);

void up_check_owner(up_doctor *doctor);
void up_check_account(up_doctor *doctor);
