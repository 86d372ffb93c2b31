/* Tells the admin what a restore of the embedded pool has undone. */
#pragma once

#include "common/pool/pool.h"
#include "common/snapshot/reader.h"

/* Adds a notice for each user whose access is wider. `widened` comes from up_db_restore(). If it is
 * NULL, the audit log is searched for changes that the backup may lack. */
void up_restore_report_access(up_pool *pool, const json_t *widened);

/* Appends to `served` a user whom NSS serves before the restore. */
void up_restore_note_user(json_t *served, const struct passwd *user);

/* Appends to `served` a group that NSS serves before the restore. */
void up_restore_note_group(json_t *served, const up_record *group);

/* For each user or group of `served` that the restore has removed or changed, adds notices about
 * the files and rules that are left behind, as the admin commands do. */
void up_restore_report_leftovers(up_pool *pool, const json_t *served);
