/* Copies of the whole database. Both directions go through SQLite's own locks, so logins and other
 * commands see the state before or after, and wait meanwhile. */
#pragma once

#include "common/base/error.h"
#include "common/base/json.h"

/* Replaces the file at `path` in one step, with mode 600. */
up_error up_db_backup(const char *path);

typedef struct {
    /* What is known to be given out even if the database is lost. */
    const json_t *ids_in_use;    /* [kind, id, owner]; of two for one id, the first counts */
    const json_t *homes_in_use;  /* [path, owner] pairs */
    const json_t *names_in_use;  /* [name, uid] pairs */
    const json_t *denied_groups; /* see up_widening_find() */
    bool take_back; /* ids and homes that have gone to another owner since the backup */
    json_t *notices;
} up_restore_options;

/* Checks the backup, then makes it the host's database. All ids and homes that were given out
 * since stay retired. A database that is missing or damaged is replaced too.
 *
 * *ret_widened gets up_widening_list(), unless there is no database to compare with. The caller
 * releases it after a failure too. */
up_error up_db_restore(const char *path, const up_restore_options *options, json_t **ret_widened);
