/* Runs SQL on plain SQLite connections. Backup and restore need these instead of an up_db, because
 * they open other files and hold other locks. `name` is the database's name in an error message. */
#pragma once

#include <sqlite3.h>

#include "common/base/error.h"
#include "common/base/json.h"
#include "common/base/text.h"

/* The `name` of a backup that is being restored. */
#define UP_THE_BACKUP "the backup"

void sqlite3_release(sqlite3 **db);

/* The connection's latest failure, as an error. */
up_error up_script_failed(sqlite3 *db, const char *name);

/* Runs one or more statements that have no parameters. */
up_error up_script_run(sqlite3 *db, const char *name, const char *script);

/* Runs one statement, whose parameter is `list` as JSON text. */
up_error up_script_run_with_list(sqlite3 *db, const char *name, const json_t *list,
                                 const char *statement);

/* The first column of the first row; NULL if there is none, or on a failure. */
up_text *up_script_query(sqlite3 *db, const char *query);

/* Runs `insert` on `to` for each row of `select` on `from`. False at the first failure. */
bool up_script_copy_rows(sqlite3 *from, const char *select, sqlite3 *to, const char *insert);
