/* Calls in AWS's JSON protocol: signed if the operation needs it, and retried if that is safe. */
#pragma once

#include "common/aws/credentials.h"
#include "common/aws/endpoint.h"
#include "common/aws/reply.h"
#include "common/net/fetcher.h"

typedef struct {
    const char *signing_name;
    const char *target_prefix;
    const up_aws_error *errors;
} up_aws_service;

/* When a request that met with an outage may be sent again. Each value includes the cases of those
 * before it. */
typedef enum { UP_REPEAT_IF_UNSENT, UP_REPEAT_IF_THROTTLED, UP_REPEAT_ALWAYS } up_aws_repeat;

typedef struct {
    const char *name;
    bool needs_signature;
    up_aws_repeat repeat;
    size_t reply_limit; /* in bytes */
} up_aws_operation;

typedef struct {
    const up_aws_service *service;
    const up_settings *settings;
    up_aws_options options;
    up_aws_endpoint endpoint;
    up_fetcher fetcher;

    up_aws_keys keys; /* found by the first call that is signed */
    up_deadline next_refresh;
    int64_t clock_offset; /* the service's time minus ours; 0 until it refuses our timestamp */

    uint64_t requests;   /* sent to the service so far, repeats included */
    up_text *request_id; /* of the latest reply, for logs; may be NULL */
} up_aws_client;
void up_aws_client_release(up_aws_client *client);

/* Starts no fetcher and makes no connection yet. The service and the settings must outlive the
 * client. */
up_error up_aws_client_open(const up_aws_service *service, const up_settings *settings,
                            const up_aws_options *options, up_aws_client *ret_client);

/* The deadline covers the search for credentials, all retries and the waits between them. */
up_error up_aws_call(up_aws_client *client, const up_aws_operation *operation,
                     const json_t *request, up_deadline deadline, json_t **ret_reply);
