/* Sends an import to a remote pool by its ordinary calls. No call sets a status, so each user is
 * brought to the right one in several steps. */
#pragma once

#include "userpool/import/job.h"

/* Carries out job->outcome, and leaves in it what was done. */
up_error up_remote_send(up_import_job *job);
