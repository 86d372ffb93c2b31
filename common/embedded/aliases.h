/* The names by which a request can refer to a user: username, sub and aliases. No name refers to
 * two users.
 *
 * Aliases are not stored separately. They are read from the attributes according to the current
 * settings, so the settings can change on a pool that has users. */
#pragma once

#include "common/embedded/user.h"

/* Loads the user who has `name` as username, sub or alias. */
up_error up_user_resolve_name(up_pool *pool, const char *name, up_user **ret_user);

/* The same for the Username of a request. */
up_error up_user_resolve(up_pool *pool, const json_t *request, up_user **ret_user);

/* Checks the Username of a user to be created. In a pool whose usernames are contacts, it goes
 * into `changes` as that attribute, and *ret_username is NULL. */
up_error up_username_accept(up_pool *pool, const char *name, json_t *changes,
                            const char **ret_username);

/* Fails with UP_USERNAME_EXISTS if the name already refers to a user. */
up_error up_username_check_free(up_pool *pool, const char *name);

/* Compares a user's attributes `before` (which may be NULL) and `after` a change. Fails with
 * UP_ALIAS_EXISTS if a new alias already refers to another user. With `force`, which needs the
 * write lock, a verified contact is taken from that user instead. */
up_error up_aliases_claim(up_pool *pool, const json_t *before, const json_t *after, bool force);

/* Changes user->attributes, by the pool's rules on aliases and required attributes. */
up_error up_user_change_attributes(up_pool *pool, up_user *user, const json_t *changes);
