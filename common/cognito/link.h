/* The Cognito backend's state in a pool, and its calls to Cognito. */
#pragma once

#include "common/cognito/client.h"

#include "common/pool/pool.h"

/* The list calls that share a quota. */
typedef enum { UP_QUOTA_USERS, UP_QUOTA_GROUPS, UP_QUOTA_MEMBERSHIPS, UP_QUOTAS } up_quota;

typedef struct {
    up_deadline ends;
    int used;
} up_quota_second;

typedef struct {
    up_cognito *client;          /* NULL until it is needed */
    const up_deadline *deadline; /* if set, for all calls together */
    up_quota_second seconds[UP_QUOTAS];
} up_link;

up_link *up_link_of(up_pool *pool);
void up_link_close(up_pool *pool);

/* Opens link->client, unless it is open. */
up_error up_link_open(up_pool *pool);

/* Sends the request unchanged, with the timeout that suits a login or the admin tool. */
up_error up_link_call(up_pool *pool, const char *operation, const json_t *request,
                      json_t **ret_reply);

/* Writes the error to the system log, after `what`. */
void up_link_log(up_pool *pool, const char *what, up_error error);
