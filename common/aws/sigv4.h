/* Signature Version 4. Requests are signed here, so that the fetcher never gets the secret key. */
#pragma once

#include "common/aws/endpoint.h"
#include "common/aws/keys.h"

#define UP_AWS_CONTENT_TYPE "application/x-amz-json-1.1"

/* A POST with the headers Content-Type, Host and X-Amz-Target, which the caller sends. */
typedef struct {
    const up_aws_endpoint *endpoint;
    const char *service;
    const char *target;
    const char *body;
    int64_t time; /* as up_now() */
} up_aws_message;

/* Adds Authorization, X-Amz-Date and, with a session token, X-Amz-Security-Token. */
void up_aws_sign(const up_aws_message *message, const up_aws_keys *keys, up_buffer *headers);
