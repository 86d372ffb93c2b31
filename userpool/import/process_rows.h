/* Checks and applies the rows of an import, one by one. */
#pragma once

#include "userpool/import/job.h"

/* Fills job->outcome and reports faulty rows to job->findings. It acts in the caller's
 * transaction. */
up_error up_job_process_rows(up_import_job *job);
