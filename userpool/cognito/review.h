/* Checks whether a Cognito pool and app client suit this host. It makes no request: the caller
 * passes in their descriptions.
 */
#pragma once

#include "common/config/settings.h"

typedef enum {
    UP_REVIEW_NOTE,    /* worth knowing */
    UP_REVIEW_WARNING, /* logins work, but something is unsafe or missing */
    UP_REVIEW_FAULT,   /* no one can log in, or anyone can */
} up_review_level;

/* Whole sentences. They never hold a secret. */
typedef struct {
    up_review_level level;
    up_text *sentence;
    up_text *remedy;
} up_review_finding;

typedef struct {
    up_review_finding *items;
    size_t count;
} up_review;
void up_review_release(up_review *findings);

/* Takes the whole replies to DescribeUserPool and DescribeUserPoolClient. One that could not be had
 * is NULL, and nothing is said about it. A pool and a client that fit give no findings. */
up_review up_cognito_review(const json_t *pool_reply, const json_t *client_reply,
                            const up_settings *settings);

/* The host attributes that the pool lacks, as AddCustomAttributes takes them. */
json_t *up_cognito_missing_attributes(const json_t *pool_reply);

/* The member of ExplicitAuthFlows that the settings' auth_flow needs. */
const char *up_cognito_needed_flow(const up_settings *settings);
