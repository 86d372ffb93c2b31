/* Names that have changed hands. sshd looks a user up when the connection opens, and cron when it
 * reads the crontab; both keep that uid, but later ask about the name. Without these checks, a
 * deleted user would pass as whoever has the name now, and get that person's groups. */
#pragma once

#include "common/directory/directory.h"

/* Adds to `pending` the names that were given up but may still be in the snapshot. Read them before
 * publishing. */
up_error up_freed_names_pending(up_directory *directory, up_strings *pending);

/* Call this after publishing. It records that NSS no longer serves the names, and makes cron reload
 * its tables. If cron cannot be told, the names stay pending and a notice says so. */
up_error up_freed_names_settle(up_directory *directory, const up_strings *pending);

/* Whether a user of the pool has given the name up. True if that cannot be read. */
bool up_freed_names_have(up_directory *directory, const char *name);

/* Refuses a name that is still pending. */
up_error up_freed_names_check_settled(up_directory *directory, const char *name);

/* Refuses a process that started at a time, `started`, when NSS gave the name to someone else. */
up_error up_freed_names_check(up_directory *directory, const char *name, int64_t started);
