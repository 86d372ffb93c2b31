/* The state that the steps of `userpool setup` share. commands/setup.c has their order. */
#pragma once

#include "userpool/cognito/probe.h"
#include "userpool/setup/questions.h"

/* A second host, or a second run, finds the app client by this name. */
#define UP_SETUP_CLIENT_NAME "userpool-hosts"

typedef struct {
    const up_call *call;
    up_questions questions;

    up_settings *current; /* as the tool loaded them, but naming the new pool */
    up_settings *draft;   /* the settings as they will be saved */
    json_t *changes;      /* from the file to the draft, for up_settings_save() */
    bool same_pool;
    bool has_domains; /* login_domains has been chosen, even if it is empty */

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

/* Changes a setting of the draft. NULL restores the default. */
up_error up_setup_set(up_setup *setup, const char *key, const char *value);
