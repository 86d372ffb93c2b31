/* When a remote pool last confirmed an account's record: its keys, expiry date, role and groups.
 * Only a call with AWS credentials shows all of these, so a sign-in never renews the time.
 *
 * A sync stores one time for all whom it listed, so that one which finds nothing new writes a
 * single row. */
#pragma once

#include "common/directory/directory.h"

/* Records that the pool has just described the user and all of their groups. */
up_error up_freshness_confirm(up_directory *directory, const char *sub);

/* Records whether the running sync has listed the user. */
up_error up_freshness_set_listed(up_directory *directory, const char *sub, bool listed);

/* Confirms all listed users as of the time at which the sync began. */
up_error up_freshness_confirm_listed(up_directory *directory, int64_t time);

/* Marks the record as unconfirmed, because it may have changed unseen, and drops the verifier. */
up_error up_freshness_invalidate(up_directory *directory, const char *sub);

/* Records whether the pool refused a sign-in because the user is disabled or deleted. A refusal
 * also drops the verifier. */
up_error up_freshness_set_refused(up_directory *directory, const char *sub, bool refused);

/* How long a confirmation lasts, in milliseconds. */
int64_t up_freshness_max_age(const up_settings *settings);

/* Whether `time` is less than `term` ago. */
bool up_freshness_is_recent(int64_t time, int64_t term);

/* Refuses an account of a remote pool whose record was last confirmed over offline_days ago. */
up_error up_freshness_check_record(up_directory *directory, const up_account *account);

/* Like up_freshness_check_record(), but also refuses a user whose latest sign-in the pool refused.
 */
up_error up_freshness_check_account(up_directory *directory, const up_account *account);

/* Removes the SSH keys and groups of an account whose record is too old, because some programs use
 * them without asking PAM. It also erases the time of confirmation, so that setting the clock back
 * does not revive the record. With a NULL `account` it does so for everyone. It logs its own
 * failure. */
void up_freshness_expire(up_directory *directory, const up_account *account);
