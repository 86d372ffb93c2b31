/* When a remote pool last confirmed an account's record: its keys, expiry date, role and groups.
 * Only a call with AWS credentials shows all of these, so a sign-in never renews the time.
 *
 * A sync stores one time for all whom it listed, so that one which finds nothing new writes a
 * single row. */
#pragma once

#include "common/directory/directory.h"

/* The pool has just described the user, with all their groups. */
up_error up_freshness_confirm(up_directory *directory, const char *sub);

/* For each user of a sync, and then for the sync, with the time at which it began. */
up_error up_freshness_set_listed(up_directory *directory, const char *sub, bool listed);
up_error up_freshness_confirm_listed(up_directory *directory, int64_t time);

/* The record may have changed unseen. Drops the verifier too. */
up_error up_freshness_invalidate(up_directory *directory, const char *sub);

/* A sign-in has shown that the user is disabled or deleted, which drops the verifier too; or that
 * they are neither. */
up_error up_freshness_set_refused(up_directory *directory, const char *sub, bool refused);

/* How long a confirmation lasts, in milliseconds. */
int64_t up_freshness_max_age(const up_settings *settings);

/* Whether `time` is less than `term` ago. */
bool up_freshness_is_recent(int64_t time, int64_t term);

/* The first refuses an account of a remote pool whose record is older than offline_days. The second
 * also refuses one that the pool turned away at its latest sign-in. */
up_error up_freshness_check_record(up_directory *directory, const up_account *account);
up_error up_freshness_check_account(up_directory *directory, const up_account *account);

/* Takes the keys and groups of a record that is too old away from programs that do not ask PAM, and
 * forgets its time, so that setting the clock back does not revive it. For `account`, or with NULL
 * for everyone. Logs its own failure. */
void up_freshness_expire(up_directory *directory, const up_account *account);
