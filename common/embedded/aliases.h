/* The names by which a request can mean a user: username, sub and aliases. No name means two.
 *
 * Aliases are not stored apart, but read from the attributes by the settings of the moment, so
 * the settings can change on a pool that has users. */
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

/* UP_USERNAME_EXISTS if the name means someone already. */
up_error up_username_check_free(up_pool *pool, const char *name);

/* Refuses with UP_ALIAS_EXISTS an alias that `after` has, `before` (which may be NULL) has not,
 * and that means someone else. With `force`, which needs the write lock, a verified contact is
 * taken from its holder instead. */
up_error up_aliases_claim(up_pool *pool, const json_t *before, const json_t *after, bool force);

/* Changes user->attributes, by the pool's rules on aliases and required attributes. */
up_error up_user_change_attributes(up_pool *pool, up_user *user, const json_t *changes);
