/* Checks this host, or whether one user can log in. It writes nothing, and never counts as a login
 * attempt. docs/reference/doctor.md lists the findings. */
#pragma once

#include "common/base/json.h"

typedef struct {
    const char *user;    /* NULL for the host as a whole */
    const char *service; /* with a user; NULL for sshd's */
    const char *profile; /* of the AWS credentials that read the pool's settings; may be NULL */
} up_doctor_question;

/* Runs the checks and returns the reply of the doctor command. Errors become findings in it. */
json_t *up_doctor_examine(const up_doctor_question *question);

/* Runs only the check of lastlog and returns its findings, which setup prints. */
json_t *up_doctor_review_lastlog(void);
