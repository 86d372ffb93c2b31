#include "common/aws/options.h"

#include <stdlib.h>
#include <strings.h>

const char *up_aws_variable(const up_aws_options *options, const char *name)
{
    const char *value = options->use_environment ? secure_getenv(name) : NULL;
    return value && *value ? value : NULL;
}

bool up_aws_variable_is_true(const up_aws_options *options, const char *name)
{
    const char *value = up_aws_variable(options, name);
    return value && strcasecmp(value, "true") == 0;
}

const char *up_aws_first_of(const char *first, const char *second, const char *third)
{
    if (first)
        return first;
    return second ? second : third;
}
