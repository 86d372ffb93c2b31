/* Setup's requests to Cognito. It makes some with the admin's credentials, and others with those
 * that the host will use on its own. */
#pragma once

#include "userpool/setup/setup.h"

/* Opens setup->admin and setup->host. */
up_error up_setup_connect(up_setup *setup);

/* Checks that the host's credentials allow each call of a sync. */
up_error up_setup_try_host(up_setup *setup);

typedef enum { UP_AS_ADMIN, UP_AS_HOST } up_setup_caller;

/* Calls one operation on the pool. It takes over `request`. `ret_reply` may be NULL. */
up_error up_setup_call(up_setup *setup, up_setup_caller caller, const char *operation,
                       json_t *request, json_t **ret_reply);

/* The items of every page, where `size` is the request's member for the size of a page. */
up_error up_setup_list(up_setup *setup, up_setup_caller caller, const char *operation,
                       const char *size, const char *items, json_t **ret_items);
