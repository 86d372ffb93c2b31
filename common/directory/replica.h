/* Keeps the directory as a replica of a remote pool. Records arrive late, twice and out of order,
 * so beside each account the directory stores when its record was modified, on the pool's clock.
 *
 * Changes are made in the caller's transaction. */
#pragma once

#include "common/directory/directory.h"

/* Whether an error of these functions is the directory's refusal of one user or group. A refusal
 * changes nothing. */
bool up_replica_is_refusal(up_error error);

/* A listing may lag behind the pool; the reply to a call about one user does not. */
typedef enum { UP_FROM_LISTING, UP_FROM_REPLY } up_news_source;

/* Like up_directory_put_user(), but ignores a record that is older than the stored one. */
up_error up_replica_put_user(up_directory *directory, const up_user_record *user,
                             up_news_source source);
up_error up_replica_put_group(up_directory *directory, const char *name, const char *description);

/* These fail as storing the user or group would, but change nothing. */
up_error up_replica_check_user(up_directory *directory, const up_user_record *user);
up_error up_replica_check_group(up_directory *directory, const char *name, const char *description);

/* Sets the user's memberships. `names` has all of their groups, including any that are left out on
 * this host. */
up_error up_replica_set_memberships(up_directory *directory, const char *sub, const json_t *names);

/* Ends the memberships that `names` lacks. New ones count for deny_groups, but give no rights. */
up_error up_replica_reduce_memberships(up_directory *directory, const char *sub,
                                       const json_t *names);

/* Removes a user whom the pool has deleted. The sub never comes back, whatever a later listing
 * says. */
up_error up_replica_delete_user(up_directory *directory, const char *sub);
up_error up_replica_delete_group(up_directory *directory, const char *name);

/* Stores a status that a sign-in has revealed. */
up_error up_replica_set_status(up_directory *directory, const char *sub, up_status status);

/* Start with `UP_AUTO(up_replica_user) user = { 0 };`. It stays so if no user is found. */
typedef struct {
    up_text *sub;
    up_text *username;
    int64_t modified;
} up_replica_user;
void up_replica_user_release(up_replica_user *user);

/* Finds the user who has this username or sub. */
up_error up_replica_find_user(up_directory *directory, const char *name, up_replica_user *ret_user);

/* Finds the only user who has this username, address or login name in any letter case. It is for
 * when the pool cannot be asked. */
up_error up_replica_guess_user(up_directory *directory, const char *name,
                               up_replica_user *ret_user);

/* Whether the pool has the user in a group of this name in any letter case, served here or not. */
up_error up_replica_is_member(up_directory *directory, const char *sub, const char *group,
                              bool *ret_is_member);

/* A mark records that a user or group was updated outside a sync. A sync that began before the mark
 * leaves that user or group alone. */
typedef enum { UP_MARK_USER, UP_MARK_GROUP, UP_MARK_DELETED_GROUP } up_mark_kind;
up_error up_mark(up_directory *directory, up_mark_kind kind, const char *subject);

/* When the pool last modified the user, as far as the directory knows, or 0. */
up_error up_replica_modified_time(up_directory *directory, const char *sub, int64_t *ret_time);

/* Like up_replica_modified_time(), but 0 if the user's status came from a sign-in, which gives no
 * time. */
up_error up_replica_status_time(up_directory *directory, const char *sub, int64_t *ret_time);
