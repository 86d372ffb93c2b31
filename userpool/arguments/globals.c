#include "userpool/arguments/globals.h"

#include <stdlib.h>

#include "userpool/arguments/values.h"
#include "userpool/operations/requests.h"
#include "userpool/output/output.h"

/* A whole request may hold a password. */
static const up_shape document = { .kind = UP_SHAPE_STRING, .secret = true };
static const up_shape skeleton = UP_CHOICE("input", "yaml-input", "output");
static const up_shape color = UP_CHOICE("on", "off", "auto");
static const up_shape binary_format = UP_CHOICE("base64", "raw-in-base64-out");

#define NO_EFFECT "Accepted, and has no effect."

const up_shape up_global_options = UP_STRUCTURE(
    { "Output", &up_shape_string,
      .help = "json, text, table, yaml, yaml-stream or human. The default is human on a terminal, "
              "and json elsewhere." },
    { "Query", &up_shape_string, .help = "A JMESPath expression that picks from the reply." },
    { "CliInputJson", &document,
      .help = "The request as JSON, or file://PATH. Options override its members." },
    { "CliInputYaml", &document, .help = "The same in YAML." },
    { "GenerateCliSkeleton", &skeleton,
      .help =
          "Run nothing. Print a request to fill in, or check this one and print a sample reply." },
    { "NoPaginate", &up_shape_boolean, .help = "Fetch only the first page of a list." },
    { "Debug", &up_shape_boolean,
      .help = "Show each request on standard error, without its secrets." },
    { "EndpointUrl", &up_shape_string, .help = "For Cognito: the address of the service." },
    { "Profile", &up_shape_string, .help = "For Cognito: the profile of the AWS credentials." },
    { "Region", &up_shape_string, .help = "For Cognito: the region." },
    { "CaBundle", &up_shape_string, .help = "For Cognito: a file of certificates to trust." },
    { "NoVerifySsl", &up_shape_boolean,
      .help = "For Cognito: refused, since its replies decide who logs in. Use --ca-bundle." },
    { "NoSignRequest", &up_shape_boolean,
      .help = "For Cognito: refused, since admin calls need a signature." },
    { "CliReadTimeout", &up_shape_integer,
      .help = "For Cognito: seconds to wait for a reply; 0 is no limit." },
    { "CliConnectTimeout", &up_shape_integer,
      .help = "For Cognito: seconds to wait for a connection; 0 is no limit." },
    { "Color", &color, .help = NO_EFFECT },
    { "CliBinaryFormat", &binary_format, .help = NO_EFFECT },
    { "NoCliPager", &up_shape_boolean, .help = NO_EFFECT },
    { "CliAutoPrompt", &up_shape_boolean, .help = NO_EFFECT },
    { "NoCliAutoPrompt", &up_shape_boolean, .help = NO_EFFECT },
    { "Version", &up_shape_boolean, .help = "Show the version." },
    { "Help", &up_shape_boolean, .help = "Show the help." });

const up_shape up_paging_options = UP_STRUCTURE(
    { "MaxItems", &up_shape_integer,
      .help = "Stop after this many items, and give a NextToken if there are more." },
    { "StartingToken", &up_shape_page_token, .help = "Go on from such a NextToken." },
    { "PageSize", &up_shape_page_size, .help = "How many items to ask the pool for at a time." });

static const char *word_of(const json_t *words, const char *name)
{
    return json_string_value(json_array_get(json_object_get(words, name), 0));
}

static int64_t number_or(const json_t *values, const char *name, int64_t otherwise)
{
    return json_object_get(values, name) ? up_json_integer(values, name) : otherwise;
}

/* Adds the checked values of one set of options to `values`. */
static up_error read_options(const up_shape *options, const json_t *words, json_t *values)
{
    UP_AUTO(json_t) *found = json_object();
    for (const up_member *member = options->members; member->name; member++) {
        const char *word = word_of(words, member->name);
        if (word)
            json_object_set_new(found, member->name, up_value_from_text(member->shape, word));
    }
    up_error error = up_request_check(&(up_operation){ .input = options }, found);
    if (error != UP_OK)
        return up_fail(UP_USAGE, "%s", error->message);
    json_object_update(values, found);
    return UP_OK;
}

static const char *output_format(const json_t *words)
{
    const char *format = word_of(words, "Output");
    if (format)
        return format;
    format = getenv("AWS_DEFAULT_OUTPUT");
    if (format && *format)
        return format;
    return isatty(STDOUT_FILENO) ? "human" : "json";
}

up_error up_globals_read(const json_t *words, up_globals *ret_globals)
{
    UP_AUTO(json_t) *values = json_object();
    up_error error = read_options(&up_global_options, words, values);
    if (error == UP_OK)
        error = read_options(&up_paging_options, words, values);
    if (error == UP_OK)
        error = up_output_check(output_format(words));
    if (error != UP_OK)
        return error;
    if (word_of(words, "CliInputJson") && word_of(words, "CliInputYaml"))
        return up_fail(UP_USAGE, "give --cli-input-json or --cli-input-yaml, not both");

    up_connection connection = {
        .endpoint_url = word_of(words, "EndpointUrl"),
        .profile = word_of(words, "Profile"),
        .region = word_of(words, "Region"),
        .ca_bundle = word_of(words, "CaBundle"),
        .no_verify_ssl = up_json_flag(values, "NoVerifySsl"),
        .no_sign_request = up_json_flag(values, "NoSignRequest"),
        .read_timeout = number_or(values, "CliReadTimeout", UP_TIMEOUT_NOT_GIVEN),
        .connect_timeout = number_or(values, "CliConnectTimeout", UP_TIMEOUT_NOT_GIVEN),
    };
    *ret_globals = (up_globals){
        .output = output_format(words),
        .query = word_of(words, "Query"),
        .debug = up_json_flag(values, "Debug"),
        .connection = connection,
        .input_json = word_of(words, "CliInputJson"),
        .input_yaml = word_of(words, "CliInputYaml"),
        .skeleton = word_of(words, "GenerateCliSkeleton"),
        .no_paginate = up_json_flag(values, "NoPaginate"),
        .starting_token = word_of(words, "StartingToken"),
        .page_size = number_or(values, "PageSize", -1),
        .max_items = number_or(values, "MaxItems", -1),
    };
    return UP_OK;
}
