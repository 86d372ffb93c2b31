/* SQL on connections of their own, apart from up_db's: they open other files, and hold other
 * locks. A failure is reported under `name`. */
#pragma once

#include <sqlite3.h>

#include "common/base/error.h"
#include "common/base/json.h"
#include "common/base/text.h"

void sqlite3_release(sqlite3 **db);

up_error up_script_failed(sqlite3 *db, const char *name);
up_error up_script_run(sqlite3 *db, const char *name, const char *script);

/* One statement, whose parameter is `list` as JSON. */
up_error up_script_run_on(sqlite3 *db, const char *name, const json_t *list, const char *statement);

/* The first column of the first row; NULL if there is none, or on a failure. */
up_text *up_script_ask(sqlite3 *db, const char *query);

/* Runs `insert` on `to` for each row of `select` on `from`. False at the first failure. */
bool up_script_carry(sqlite3 *from, const char *select, sqlite3 *to, const char *insert);
