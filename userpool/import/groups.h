/* Creates the groups of an import, in the caller's transaction. For a remote pool they are only put
 * in the directory, and listed in job->outcome to be sent later. */
#pragma once

#include "userpool/import/entry.h"
#include "userpool/import/job.h"

/* `request` has the members of CreateGroup. `gid` is the one that its description names, or 0. */
up_error up_job_create_group(up_import_job *job, json_t *request, uint32_t gid);

/* Creates a group that the input defines, unless the pool has it already. */
up_error up_job_define_group(up_import_job *job, const up_entry *group);
