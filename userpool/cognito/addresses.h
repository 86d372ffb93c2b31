/* What a pool's settings mean for login names that come from addresses. A `description` is the
 * UserPool of DescribeUserPool's reply, or NULL if that could not be had. */
#pragma once

#include "common/cognito/client.h"
#include "common/pool/pool.h"

/* Calls DescribeUserPool. */
up_error up_pool_describe(up_pool *pool, json_t **ret_description);

/* Whether users sign in with an address or number in place of a username. */
bool up_pool_names_by_contact(const json_t *description);

/* Whether only admins can create users, so that there is no self sign-up. */
bool up_pool_is_admins_only(const json_t *description);

/* Returns the attribute's entry in the schema, or NULL. */
const json_t *up_pool_attribute(const json_t *description, const char *name);

/* The login attribute to create a user with, so that neither a later address nor a host's
 * login_domains decides the name. NULL if the username will do, or the pool lacks the attribute. */
up_text *up_pool_login_for_new_user(const json_t *description, const up_settings *settings,
                                    const char *username);

/* Reads every app client. Sets *ret_how to the way in which users can choose their address, such as
 * "through self sign-up", or to NULL if they have none. */
up_error up_pool_find_address_choice(up_cognito *client, const json_t *description,
                                     up_text **ret_how);
