/* What the admin tool's command line adds to the settings. The worker passes { 0 }. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* The strings may be NULL, and must outlive the client. */
typedef struct {
    const char *endpoint_url;
    const char *profile;
    const char *region;
    const char *ca_bundle;
    /* For each try, in milliseconds. With 0, only the call's deadline applies. */
    int64_t connect_timeout;
    int64_t read_timeout;
    /* Whether AWS_* variables and ~/.aws count. Never in the worker. */
    bool use_environment;
} up_aws_options;

/* NULL if the variable is unset, empty or not to be read. All AWS variables are read through this.
 */
const char *up_aws_variable(const up_aws_options *options, const char *name);
bool up_aws_variable_is_true(const up_aws_options *options, const char *name);

/* The first argument that is not NULL, or NULL. */
const char *up_aws_first_of(const char *first, const char *second, const char *third);
