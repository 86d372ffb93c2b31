/* Cognito's users and groups, cut down to what a host goes by, and their way into the directory.
 *
 * A user's record has name (the username), sub, status, enabled, created, modified and attributes;
 * a group's has name, created and perhaps description. Times are in milliseconds. */
#pragma once

#include "common/base/clock.h"
#include "common/directory/replica.h"
#include "common/pool/pool.h"

/* From an item of a listing, or the reply of a call about one. */
up_error up_record_of_user(const json_t *described, json_t **ret_record);
up_error up_record_of_group(const json_t *described, json_t **ret_record);

/* Borrows from the record. */
up_pool_user up_record_as_user(const json_t *record);

json_t *up_records_names(const json_t *records);

/* These take either kind, in the caller's transaction. What the directory refuses must be left out,
 * lest it go on with the rights that it had. */
up_error up_record_replicate(up_directory *directory, const json_t *record, up_news_source source);
up_error up_record_leave_out(up_directory *directory, const json_t *record);

/* To hold from before a record is read until it is stored, or a slow command would undo a later
 * one. A sync goes by marks instead. */
up_error up_records_take_turn(up_deadline deadline, up_fd *ret_turn);

/* Outside a sync: stores a group, or a user with all their groups' records, as one transaction.
 * What is left out gets a notice. */
up_error up_record_store(up_pool *pool, const json_t *record, const json_t *groups,
                         up_news_source source);

/* The groups whose members this host needs; ["*"] for everyone. */
json_t *up_groups_to_fetch(const up_settings *settings);
bool up_groups_admit(const json_t *to_fetch, const json_t *names);
