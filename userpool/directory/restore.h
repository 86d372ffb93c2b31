/* The directory's part in a restore. `live` is the host's database, and `staged` is the working
 * copy of the backup that will replace it. Call the first four functions in this order. */
#pragma once

#include "userpool/store/script.h"

/* What the snapshot shows to be in use. This is known even if the database is lost. */
typedef struct {
    const json_t *ids;   /* [kind, id, owner]; of two for one id, the first counts */
    const json_t *homes; /* [path, owner] */
    const json_t *names; /* [login name, uid] */
} up_in_use;

/* Makes the temporary tables that the later steps need. */
up_error up_directory_restore_prepare(sqlite3 *staged, const char *name);

/* Copies what a restore must never undo, such as allocated ids and shut-outs. It copies as much as
 * it can read, and returns false if that was not everything. */
bool up_directory_restore_carry_over(sqlite3 *live, sqlite3 *staged);

/* Keeps every id and home that was allocated since the backup from being allocated again. Fails if
 * the backup has another owner for one of them, unless `take_back` is set. */
up_error up_directory_restore_allocations(sqlite3 *staged, const up_in_use *in_use, bool take_back);

/* Removes the users whom a remote pool has deleted and the offline password verifiers, frees the
 * login names whose uid changes, and marks the snapshot as out of date. */
up_error up_directory_restore_drop_stale(sqlite3 *staged, const up_in_use *in_use);

/* Refuses these users of a remote pool until the pool has described them again. `subs` is an array
 * of strings. */
up_error up_directory_restore_unconfirm(sqlite3 *staged, const json_t *subs);

/* Creates temporary views of who may do what, so that two databases can be compared.
 *
 *   directory_users (sub, pool, name, can_log_in)
 *   directory_rights (sub, what, value)      a new row widens the user's access
 *   directory_groups (sub, names)            a JSON array of the groups that NSS gives the user
 *   directory_memberships (sub, name)        in a remote pool, even of groups that are left out
 *   directory_expiry (sub, day)
 *
 * `what` is a phrase that follows the user's name in a notice. */
up_error up_directory_create_access_views(sqlite3 *db);
