/* Where requests go. Nothing here touches the network. */
#pragma once

#include "common/aws/options.h"
#include "common/config/settings.h"

/* Start with `UP_AUTO(up_aws_endpoint) endpoint = { 0 };`. */
typedef struct {
    up_text *region;
    up_text *url;
    up_text *host; /* with the port, if the URL has one */
    up_text *path;
} up_aws_endpoint;
void up_aws_endpoint_release(up_aws_endpoint *endpoint);

/* Cognito's endpoint: from the options, else the settings, else the environment, else the region,
 * which a pool's id also tells. */
up_error up_aws_endpoint_find(const up_settings *settings, const up_aws_options *options,
                              up_aws_endpoint *ret_endpoint);

/* Allows https, and plain http to loopback; for credentials, also to the link-local addresses that
 * AWS serves them on. `what` names the URL in the message. */
up_error up_aws_url_check(const char *what, const char *url, bool for_credentials);
