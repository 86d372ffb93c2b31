#include "common/aws/endpoint.h"

#include <string.h>

#include "common/net/http.h"
#include "common/net/url.h"

#define LOWER_CASE_OR_DIGIT "abcdefghijklmnopqrstuvwxyz0123456789"

typedef struct {
    const char *region_prefix;
    const char *domain;
    const char *dual_stack_domain;
} partition;

/* The last row is the commercial partition, where Cognito's ordinary names have IPv6 too. */
static const partition partitions[] = {
    { "cn-", "amazonaws.com.cn", "api.amazonwebservices.com.cn" },
    { "eusc-", "amazonaws.eu", "api.amazonwebservices.eu" },
    { "us-gov-", "amazonaws.com", "api.aws" },
    { "us-iso-", "c2s.ic.gov", "api.aws.ic.gov" },
    { "us-isob-", "sc2s.sgov.gov", "api.aws.scloud" },
    { "us-isof-", "csp.hci.ic.gov", "api.aws.hci.ic.gov" },
    { "eu-isoe-", "cloud.adc-e.uk", "api.cloud-aws.adc-e.uk" },
    { "", "amazonaws.com", "amazonaws.com" },
};

void up_aws_endpoint_release(up_aws_endpoint *endpoint)
{
    up_text_release(&endpoint->region);
    up_text_release(&endpoint->url);
    up_text_release(&endpoint->host);
    up_text_release(&endpoint->path);
}

up_error up_aws_url_check(const char *what, const char *url, bool for_credentials)
{
    UP_AUTO(up_strings) link_local = up_strings_split(
        "169.254.169.254, [fd00:ec2::254], 169.254.170.2, 169.254.170.23, [fd00:ec2::23]");
    bool plain = up_text_starts(url, "http://");
    if (!plain && !up_text_starts(url, "https://"))
        return up_fail(UP_BAD_SETTINGS, "%s must start with https://", what);

    UP_AUTO(up_url) parsed = { 0 };
    up_error error = up_url_parse(url, &parsed);
    if (error != UP_OK)
        return up_fail(error->cause, "%s: %s", what, error->message);
    if (parsed.has_login || !up_http_is_word(url))
        return up_fail(UP_BAD_SETTINGS, "%s must be plain ASCII, without a login or spaces", what);
    if (plain && !parsed.loopback &&
        !(for_credentials && up_strings_have(&link_local, parsed.host)))
        return up_fail(UP_BAD_SETTINGS, "%s: plain http to %s would expose secrets; use https",
                       what, parsed.host);
    return UP_OK;
}

static const char *given_url(const up_settings *settings, const up_aws_options *options)
{
    const char *variable = NULL;
    if (!up_aws_variable_is_true(options, "AWS_IGNORE_CONFIGURED_ENDPOINT_URLS"))
        variable =
            up_aws_first_of(up_aws_variable(options, "AWS_ENDPOINT_URL_COGNITO_IDENTITY_PROVIDER"),
                            up_aws_variable(options, "AWS_ENDPOINT_URL"), NULL);
    return up_aws_first_of(options->endpoint_url, settings->endpoint_url, variable);
}

static up_error find_region(const up_settings *settings, const up_aws_options *options,
                            up_text **ret_region)
{
    /* A pool exists in one region only, so its id takes precedence over AWS_REGION. Emulators have
     * ids such as local_1a2b, and take any region. */
    const char *id = settings->user_pool_id;
    UP_AUTO(up_text) *of_pool = up_text_slice(id, strcspn(id, "_"));
    const char *region =
        up_aws_first_of(options->region, settings->region, strchr(of_pool, '-') ? of_pool : NULL);
    if (!region)
        region = up_aws_first_of(up_aws_variable(options, "AWS_REGION"),
                                 up_aws_variable(options, "AWS_DEFAULT_REGION"),
                                 given_url(settings, options) ? "us-east-1" : NULL);
    if (!region)
        return up_fail(UP_BAD_SETTINGS, "the pool id %s names no region; set region in [cognito]",
                       id);
    if (!*region || region[strspn(region, LOWER_CASE_OR_DIGIT "-")])
        return up_fail(UP_BAD_SETTINGS, "\"%s\" is not a region such as eu-west-1", region);
    *ret_region = up_text_copy(region);
    return UP_OK;
}

static up_text *regional_url(const up_settings *settings, const up_aws_options *options,
                             const char *region)
{
    bool fips = settings->use_fips || up_aws_variable_is_true(options, "AWS_USE_FIPS_ENDPOINT");
    bool dual_stack =
        settings->use_dualstack || up_aws_variable_is_true(options, "AWS_USE_DUALSTACK_ENDPOINT");
    const partition *found = partitions;
    while (!up_text_starts(region, found->region_prefix))
        found++;
    return up_text_format("https://cognito-idp%s.%s.%s/", fips ? "-fips" : "", region,
                          dual_stack ? found->dual_stack_domain : found->domain);
}

/* A canonical path needs no normalising or escaping before it is signed. */
static bool is_canonical(const char *path)
{
    return !path[strspn(path, LOWER_CASE_OR_DIGIT "ABCDEFGHIJKLMNOPQRSTUVWXYZ-._~/")] &&
           !strstr(path, "//") && !strstr(path, "/.");
}

up_error up_aws_endpoint_find(const up_settings *settings, const up_aws_options *options,
                              up_aws_endpoint *ret_endpoint)
{
    UP_AUTO(up_text) *region = NULL;
    up_error error = find_region(settings, options, &region);
    if (error != UP_OK)
        return error;

    const char *given = given_url(settings, options);
    UP_AUTO(up_text) *url = given ? up_text_copy(given) : regional_url(settings, options, region);
    error = up_aws_url_check("the endpoint URL", url, false);
    if (error != UP_OK)
        return error;
    const char *host = strchr(url, '/') + strlen("//");
    const char *path = host + strcspn(host, "/?#");
    if (path == host || !is_canonical(path))
        return up_fail(UP_BAD_SETTINGS, "the endpoint URL may have a simple path, and no query");

    ret_endpoint->host = up_text_slice(host, (size_t)(path - host));
    ret_endpoint->path = up_text_copy(*path ? path : "/");
    ret_endpoint->url = UP_TAKE(url);
    ret_endpoint->region = UP_TAKE(region);
    return UP_OK;
}
