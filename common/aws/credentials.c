#include "common/aws/credentials.h"

static up_error from_environment(const up_aws_search *search, up_aws_keys *ret_keys)
{
    const up_aws_options *options = search->options;
    const char *id = up_aws_variable(options, "AWS_ACCESS_KEY_ID");
    const char *secret = up_aws_variable(options, "AWS_SECRET_ACCESS_KEY");
    if (options->profile || (!id && !secret))
        return UP_OK;
    return up_aws_keys_set("the environment", id, secret,
                           up_aws_variable(options, "AWS_SESSION_TOKEN"), ret_keys);
}

up_error up_aws_credentials_find(const up_aws_search *search, up_aws_keys *ret_keys)
{
    static up_error (*const sources[])(const up_aws_search *, up_aws_keys *) = {
        from_environment,
        up_aws_keys_from_profile,
        up_aws_keys_from_container,
        up_aws_keys_from_instance,
    };
    const char *reason = "set credentials_file in [cognito], or use the instance's role";
    for (size_t i = 0; i < UP_COUNT(sources); i++) {
        up_aws_keys keys = { 0 };
        up_error error = sources[i](search, &keys);
        if (error != UP_OK) {
            reason = error->message;
            break;
        }
        if (keys.id) {
            *ret_keys = keys;
            return UP_OK;
        }
    }
    return up_fail_as(UP_BAD_SETTINGS, "CredentialsError", "no AWS credentials: %s", reason);
}
