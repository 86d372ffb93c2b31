/* Finds a primary group for a user who cannot have a private one. Here a private group has its
 * user's name and uid, and no other member. The host that a user comes from may keep neither rule.
 */
#pragma once

#include "userpool/import/candidate.h"

/* Gives the group NAME-group to a user who can have no private group and names no other gid. */
up_error up_job_provide_primary_group(up_import_job *job, up_candidate *user);
