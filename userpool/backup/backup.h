/* Backs up and restores the whole database. Both use SQLite's own locks, so logins and other
 * commands wait meanwhile, and see either the state before or the state after. */
#pragma once

#include "userpool/directory/restore.h"

/* Replaces the file at `path` in one step, with mode 600. */
up_error up_db_backup(const char *path);

typedef struct {
    up_in_use in_use;
    const json_t *denied_groups; /* see up_widening_find() */
    bool take_back; /* go on even if ids or homes have gone to another owner since the backup */
    up_strings *notices; /* gets sentences for the admin */
} up_restore_options;

/* Checks the backup, then makes it the host's database, even if that is missing or damaged. No id
 * or home that was allocated since the backup will be allocated again.
 *
 * *ret_widened gets the `details` of widening.h, or NULL if there was no database to compare with.
 */
up_error up_db_restore(const char *path, const up_restore_options *options, json_t **ret_widened);
