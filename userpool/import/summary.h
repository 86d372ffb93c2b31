/* The first pass over an import's input, which finds the ids that it uses and the staged accounts.
 * An account is staged if this host's own files have it with the same name and id. */
#pragma once

#include "userpool/import/job.h"

/* Fills job->summary, except for its staged accounts. */
up_error up_summary_read(up_import_job *job);

/* Loads the host's accounts as they will be once the staged ones are removed, and notes which are
 * staged. */
up_error up_summary_load_unstaged(up_import_summary *summary, up_local_accounts **ret_local);

/* Adds notes that tell the admin how to remove the staged accounts. */
void up_summary_note_staged(up_import_job *job);
