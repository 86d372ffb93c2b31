/* Whose access a restore widens: what the backup gives them that this host has since taken away. */
#pragma once

#include "userpool/backup/script.h"

/* Compares the two databases, and leaves in `staged` the temporary table widened (sub, what).
 * `denied` lists the groups that refuse their members, with "*" for any. False if `live` cannot be
 * read whole, and the table then has everyone. */
bool up_widening_find(sqlite3 *live, sqlite3 *staged, const json_t *denied);

/* An array of [pool, login name, what], from that table. */
up_error up_widening_list(sqlite3 *staged, json_t **ret_users);
