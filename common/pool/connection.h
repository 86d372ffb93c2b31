/* The tool's options for connecting to Cognito. The embedded pool ignores them. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { UP_TIMEOUT_NOT_GIVEN = -1 };

/* A text that was not given is NULL. */
typedef struct {
    const char *endpoint_url;
    const char *profile;
    const char *region;
    const char *ca_bundle;
    bool no_verify_ssl;
    bool no_sign_request;
    int64_t read_timeout; /* in seconds; 0 is no limit */
    int64_t connect_timeout;
} up_connection;
