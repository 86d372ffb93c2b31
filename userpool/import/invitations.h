/* Invites the users whom an import adds to the embedded pool. A remote pool sends its own
 * invitations. */
#pragma once

#include "userpool/import/job.h"

/* Makes a temporary password and its hash for each user in job->outcome.invited. */
up_error up_invitations_make_passwords(up_import_job *job);

/* Puts the invitations in the pool's outbox, and returns how many could not be composed. Each of
 * those gets a notice. */
size_t up_invitations_queue(up_import_job *job);
