/* Working copies of a database, for changes that are too large for memory. */
#pragma once

#include <sqlite3.h>

#include "common/base/error.h"

/* Opens an empty database in an unlinked file beside the real one, which vanishes when it is
 * closed. The caller closes *ret_db after a failure too. */
up_error up_scratch_open(sqlite3 **ret_db);

/* Replaces the contents of `to` with those of `from`, in one transaction. A failure is reported
 * under `name`. */
up_error up_sqlite_copy(sqlite3 *from, sqlite3 *to, const char *name);
