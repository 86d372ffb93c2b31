/* A user of an import's input, as the target pool will have them. */
#pragma once

#include "userpool/import/entry.h"
#include "userpool/import/job.h"

typedef struct {
    const up_entry *entry;
    const char *name; /* by which the pool creates and finds the user */
    json_t *attributes;
    bool enabled;
    const char *medium; /* of their invitation; NULL if they get none */
    bool can_log_in;
    bool can_get_code; /* has a verified email address or phone number */
} up_candidate;

/* Borrows the entry. */
up_candidate up_candidate_of(const up_import_job *job, const up_entry *entry);
void up_candidate_release(up_candidate *candidate);

/* Lists the user as created, and as invited if they get an invitation. */
void up_outcome_add_user(up_outcome *outcome, const up_candidate *user);
