/* The embedded pool's part in a restore. `live` is the host's database, and `staged` is the working
 * copy of the backup that will replace it. */
#pragma once

#include "userpool/store/script.h"

/* Keeps the authenticator codes that were used since the backup from being accepted again. False
 * if `live` cannot be read completely. */
bool up_embedded_restore_carry_over(sqlite3 *live, sqlite3 *staged);

/* Deletes the one-time codes that were sent to users, who may have used them since the backup. */
up_error up_embedded_restore_drop_stale(sqlite3 *staged);

/* Creates temporary views of who may do what, so that two databases can be compared.
 *
 *   embedded_rights (sub, what, value)   a new row widens the user's access
 *   embedded_limits (sub, what, value)   a missing row widens the user's access
 *   embedded_memberships (sub, name)
 *
 * `what` is a phrase that follows the user's name in a notice. */
up_error up_embedded_create_access_views(sqlite3 *db);
