/* A user's SSH keys, kept as lines of one attribute. These are made of the pool's own operations,
 * so they work on any pool. Each reply lists the keys that were added, found or removed. */
#pragma once

#include "userpool/pool/tables.h"

/* AddSshKey. */
up_error up_add_ssh_key(up_pool *pool, const json_t *request, json_t **ret_reply);

/* ListSshKeys. */
up_error up_list_ssh_keys(up_pool *pool, const json_t *request, json_t **ret_reply);

/* RemoveSshKey. */
up_error up_remove_ssh_key(up_pool *pool, const json_t *request, json_t **ret_reply);

/* Makes the value of the keys attribute for a new user from the text of a key file. */
up_error up_ssh_keys_first_value(const char *text, up_text **ret_value);

/* Refuses a request that sets the attribute directly, to anything but valid keys. */
up_error up_ssh_keys_check_request(const json_t *request);
