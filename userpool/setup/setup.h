/* The steps of `userpool setup`, whose order is in commands/setup.c. */
#pragma once

#include "userpool/cognito/probe.h"
#include "userpool/setup/questions.h"

/* A second host, or a second run, finds the app client by this name. */
#define UP_SETUP_CLIENT_NAME "userpool-hosts"

typedef struct {
    const up_call *call;
    up_questions questions;

    up_settings *current; /* the file's, as every command has them, but aimed at the new pool */
    up_settings *draft;   /* as they will be */
    json_t *changes;      /* from the file to the draft, for up_settings_save() */
    bool same_pool;
    bool has_domains; /* login_domains is settled, if only as empty */

    up_cognito *admin; /* NULL for an admin who has no credentials but the host's */
    up_cognito *host;  /* as the timer and logins have it */
    json_t *pool;      /* the replies to Describe*; NULL for what may not be read */
    json_t *client;

    /* What is still to be made. */
    json_t *new_attributes;
    json_t *new_groups;
    bool new_client;
    bool drop_in;

    bool is_saved;
    int64_t users; /* of this host, after the sync */
} up_setup;

/* host.c. These ask and look. */
up_error up_setup_choose_pool(up_setup *setup);
up_error up_setup_choose_credentials(up_setup *setup);
up_error up_setup_choose_groups(up_setup *setup);
up_error up_setup_offer_drop_in(up_setup *setup);

/* These change the host. */
up_error up_setup_save(up_setup *setup);
up_error up_setup_sync(up_setup *setup);
up_error up_setup_limit_lastlog(up_setup *setup);
up_error up_setup_link_drop_in(up_setup *setup);

/* Changes a setting of the draft. NULL restores the default. */
up_error up_setup_set(up_setup *setup, const char *key, const char *value);

/* calls.c. These ask and look. */
up_error up_setup_connect(up_setup *setup);
up_error up_setup_try_host(up_setup *setup);

/* One operation on the pool, by the admin or the host. Takes `request`. `ret_reply` may be NULL. */
typedef enum { UP_AS_ADMIN, UP_AS_HOST } up_setup_caller;
up_error up_setup_call(up_setup *setup, up_setup_caller caller, const char *operation,
                       json_t *request, json_t **ret_reply);

/* The items of every page, where `size` is the request's member for the size of a page. */
up_error up_setup_list(up_setup *setup, up_setup_caller caller, const char *operation,
                       const char *size, const char *items, json_t **ret_items);

/* pool.c. These ask and look. */
up_error up_setup_describe_pool(up_setup *setup);
up_error up_setup_choose_client(up_setup *setup);
up_error up_setup_offer_attributes(up_setup *setup);
up_error up_setup_offer_groups(up_setup *setup);
up_error up_setup_review(up_setup *setup);

/* These change the pool. */
up_error up_setup_add_attributes(up_setup *setup);
up_error up_setup_create_groups(up_setup *setup);
up_error up_setup_create_client(up_setup *setup);

/* names.c. The first asks, the second changes the draft, and the third changes the pool. */
up_error up_setup_choose_domains(up_setup *setup);
up_error up_setup_judge_addresses(up_setup *setup);
up_error up_setup_record_names(up_setup *setup);
