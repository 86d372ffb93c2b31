/* When the pool last stood for an account. A sync stores one time for all whom it listed, so that
 * one which finds nothing new writes a single row. */
#pragma once

#include "common/directory/directory.h"

/* The pool has just signed the user in, or described them. */
up_cause up_vouch_for(up_directory *directory, const char *sub);

/* The pool has said, or may have said, something against the user. Drops the verifier too. */
up_cause up_vouch_withdraw(up_directory *directory, const char *sub);

/* For each user of a sync, and then for the sync, with the time at which it began. */
up_cause up_vouch_set_listed(up_directory *directory, const char *sub, bool listed);
up_cause up_vouch_for_listed(up_directory *directory, int64_t time);

/* How long a sign-in or a sync vouches, in milliseconds. */
int64_t up_vouch_term(const up_settings *settings);

/* Refuses an account of a remote pool that nothing has vouched for in offline_days. */
up_cause up_vouch_check(up_directory *directory, const up_account *account);
