/* When this host has synced with remote pools. */
#pragma once

#include "common/directory/directory.h"

/* When the latest complete sync with the present pool began, or 0 if there was none. */
up_error up_last_sync_time(up_directory *directory, int64_t *ret_time);

/* Whether the database records a sync with any remote pool. */
up_error up_has_ever_synced(up_db *db, bool *ret_has_synced);
