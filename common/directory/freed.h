/* Names that have changed hands. sshd looks a user up when the connection opens, and cron when it
 * reads the crontab; both keep that uid, but later ask about the name. Without these checks, a
 * deleted user would pass as whoever has the name now, and get that person's groups. */
#pragma once

#include "common/directory/directory.h"

/* The names that are freed, but may still be in the snapshot. Read them before publishing. */
up_error up_freed_names_pending(up_directory *directory, json_t **ret_pending);

/* After publishing: notes that NSS has let go of them, and makes cron read its tables again. If
 * cron cannot be told, they stay pending, with a notice. */
up_error up_freed_names_settle(up_directory *directory, const json_t *pending);

/* Whether a user of the pool has given the name up. True if that cannot be read. */
bool up_freed_names_have(up_directory *directory, const char *name);

/* Refuses a name that is still pending. */
up_error up_freed_names_check_settled(up_directory *directory, const char *name);

/* Refuses a caller that began, at `started`, while NSS gave the name to someone else. */
up_error up_freed_names_check(up_directory *directory, const char *name, int64_t started);
