/* Predicts whether a remote pool will accept an import. Such a pool has no transactions, so faults
 * must be found before the first change is sent. */
#pragma once

#include "userpool/import/candidate.h"

/* Reads the pool. Call it before the rows are processed, and outside a transaction. */
up_error up_remote_prepare(up_import_job *job);

/* Puts the pool's groups in the directory, which may lack some, as after an interrupted import. */
up_error up_remote_replicate_groups(up_import_job *job);

/* Checks a user against the pool's description. The error names the field at fault. A user who has
 * no uid is given one. */
up_error up_remote_check(up_import_job *job, up_candidate *user);
