/* Examines this host, or one user's way in. Nothing here writes, and none of it counts a try.
 * docs/reference/doctor.md lists the findings. */
#pragma once

#include "common/base/json.h"

typedef struct {
    const char *user;    /* NULL for the host as a whole */
    const char *service; /* with a user; NULL for sshd's */
    const char *profile; /* of the AWS credentials that read the pool's settings; may be NULL */
} up_doctor_question;

/* The reply of the doctor command. Whatever goes wrong on the way is a finding in it. */
json_t *up_doctor_examine(const up_doctor_question *question);

/* The findings of that one check, for setup to pass on. */
json_t *up_doctor_review_lastlog(void);
