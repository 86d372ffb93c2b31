/* Finds AWS credentials. docs/reference/cognito-setup.md gives the order. */
#pragma once

#include "common/aws/keys.h"
#include "common/aws/options.h"
#include "common/base/clock.h"
#include "common/config/settings.h"

typedef struct {
    const up_settings *settings;
    const up_aws_options *options;
    up_deadline deadline;
} up_aws_search;

/* The first source that is set up decides: if it is broken, no later one is tried. Every failure
 * is UP_BAD_SETTINGS of the type CredentialsError, and so is never taken for an outage. */
up_error up_aws_credentials_find(const up_aws_search *search, up_aws_keys *ret_keys);

/* Whether the host's credentials file mentions a credential_process, in any profile. */
bool up_aws_host_profile_may_run_program(const up_settings *settings);

/* The sources. One that is not set up gives UP_OK and no keys. */
up_error up_aws_keys_from_profile(const up_aws_search *search, up_aws_keys *ret_keys);
up_error up_aws_keys_from_container(const up_aws_search *search, up_aws_keys *ret_keys);
up_error up_aws_keys_from_instance(const up_aws_search *search, up_aws_keys *ret_keys);
