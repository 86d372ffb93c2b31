/* Following a pool that lives elsewhere. News of it comes late, twice and out of order, so beside
 * each account the directory keeps how new its knowledge is, and who last vouched for it.
 *
 * Changes happen in the caller's transaction. `modified` is on the pool's clock. */
#pragma once

#include "common/directory/directory.h"

/* Whether a failure below is the directory's "no" to one user or group, which changed nothing. */
bool up_replica_is_refusal(up_error error);

/* A listing may lag behind the pool; the reply to a call about one user does not. */
typedef enum { UP_FROM_LISTING, UP_FROM_REPLY } up_news_source;

/* Like up_directory_put_user(), but passes over what is older than the directory's knowledge. */
up_error up_replica_put_user(up_directory *directory, const up_user_record *user,
                             up_news_source source);
up_error up_replica_put_group(up_directory *directory, const char *name, const char *description);

/* Whether the two above would refuse. They change nothing. */
up_error up_replica_check_user(up_directory *directory, const up_user_record *user);
up_error up_replica_check_group(up_directory *directory, const char *name, const char *description);

/* `names` are all the user's groups, those that are left out too. */
up_error up_replica_set_memberships(up_directory *directory, const char *sub, const json_t *names);

/* Takes away the groups that `names` lacks. Those that it adds can deny, but give nothing. */
up_error up_replica_reduce_memberships(up_directory *directory, const char *sub,
                                       const json_t *names);

/* For what the pool has deleted. A sub never comes back, whatever a listing says. */
up_error up_replica_delete_user(up_directory *directory, const char *sub);
up_error up_replica_delete_group(up_directory *directory, const char *name);

/* A status that a sign-in has shown. */
up_error up_replica_set_status(up_directory *directory, const char *sub, up_status status);

/* The sub, username and modified of the user with this username or sub, or NULL. */
up_error up_replica_find_user(up_directory *directory, const char *name, json_t **ret_row);

/* The sub of the only user who has this username, address or login name in any letter case, or
 * NULL. For when the pool cannot be asked. */
up_error up_replica_guess_user(up_directory *directory, const char *name, json_t **ret_row);

/* Whether the pool has the user in a group of this name in any letter case, served here or not. */
up_error up_replica_is_member(up_directory *directory, const char *sub, const char *group,
                              bool *ret_is_member);

/* Marks tell a sync what was learnt after it began. */
typedef enum { UP_MARK_USER, UP_MARK_GROUP, UP_MARK_DELETED_GROUP } up_mark_kind;
up_error up_mark(up_directory *directory, up_mark_kind kind, const char *subject);
up_error up_marks_latest(up_directory *directory, int64_t *ret_serial);

/* Forgets the marks up to `serial`, and gives the later subjects as the keys of an object. */
up_error up_marks_after(up_directory *directory, up_mark_kind kind, int64_t serial,
                        json_t **ret_subjects);
