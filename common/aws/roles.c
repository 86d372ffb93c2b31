/* Credentials from the role of a container, or of an EC2 instance by IMDSv2. Each search has a
 * fetcher of its own, so the one that talks to Cognito never sees the secret key. */
#include <string.h>

#include "common/aws/credentials.h"
#include "common/aws/endpoint.h"
#include "common/base/file.h"
#include "common/net/http.h"

#define CONTAINER_AGENT "http://169.254.170.2"
#define INSTANCE_METADATA "http://169.254.169.254"
#define ROLES "/latest/meta-data/iam/security-credentials/"

enum { MAX_BYTES = 64 * 1024, TRIES = 3, TRY_MILLISECONDS = 2000 };

typedef struct {
    up_fetcher *fetcher;
    const char *base_url;
    up_deadline deadline;
    int tries;
} role_server;

static up_error fetch(const role_server *server, const char *method, const char *path,
                      const char *headers, up_buffer *into)
{
    UP_AUTO(up_text) *url = up_text_format("%s%s", server->base_url, path);
    up_http_request request = { .method = method,
                                .url = url,
                                .headers = headers,
                                .body = up_text_is(method, "PUT") ? "" : NULL,
                                .limit = MAX_BYTES,
                                .deadline = server->deadline,
                                .timeout = TRY_MILLISECONDS };
    for (int tried = 1;; tried++) {
        UP_AUTO(up_http_response) response = { 0 };
        up_error error = up_http_exchange(server->fetcher, &request, &response);
        if (error == UP_OK && response.status == 200) {
            UP_AUTO(up_text) *text = up_text_trimmed(response.body.bytes, response.body.length);
            up_buffer_add_text(into, text);
            return UP_OK;
        }
        bool transient =
            up_error_is(error, UP_UNREACHABLE) || response.status >= 500 || response.status == 429;
        if (error == UP_OK)
            error = up_fail(UP_BAD_SETTINGS, "%s answered HTTP %ld", url, response.status);
        if (!transient || tried == server->tries || up_deadline_left(server->deadline) == 0)
            return error;
    }
}

static up_error authorize(const char *file, const char *token, up_buffer *headers)
{
    UP_AUTO(up_buffer) text = { 0 };
    up_error error = file ? up_file_read_path(file, MAX_BYTES, &text) : UP_OK;
    if (error != UP_OK || (!file && !token))
        return error;
    if (!file)
        up_buffer_add_text(&text, token);

    UP_AUTO(up_text) *value = up_text_trimmed(text.bytes, text.length);
    if (strpbrk(value, "\r\n"))
        return up_fail(UP_BAD_SETTINGS, "the container's token has more than one line");
    up_http_add_header(headers, "Authorization", value);
    return UP_OK;
}

up_error up_aws_keys_from_container(const up_aws_search *search, up_aws_keys *ret_keys)
{
    const up_aws_options *options = search->options;
    const char *relative = up_aws_variable(options, "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI");
    const char *url = search->settings->container_credentials_url;
    const char *token_file = search->settings->container_token_file;
    const char *token = NULL;
    UP_AUTO(up_text) *at_agent = relative ? up_text_format(CONTAINER_AGENT "%s", relative) : NULL;
    if (!url) {
        url = at_agent ? at_agent : up_aws_variable(options, "AWS_CONTAINER_CREDENTIALS_FULL_URI");
        token_file = up_aws_variable(options, "AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE");
        token = up_aws_variable(options, "AWS_CONTAINER_AUTHORIZATION_TOKEN");
    }
    if (!url || up_text_is(url, "off"))
        return UP_OK;

    UP_AUTO(up_fetcher) fetcher = { .protocol = UP_FETCH_HTTP };
    UP_AUTO(up_buffer) headers = { 0 };
    UP_AUTO(up_buffer) json = { 0 };
    up_error error = up_aws_url_check("the container's credentials URL", url, true);
    if (error == UP_OK)
        error = authorize(token_file, token, &headers);
    if (error == UP_OK)
        error = fetch(&(role_server){ &fetcher, url, search->deadline, TRIES }, "GET", "",
                      headers.bytes, &json);
    return error == UP_OK ? up_aws_keys_parse(url, &json, false, ret_keys) : error;
}

static up_error fetch_word(const role_server *server, const char *method, const char *path,
                           const char *headers, up_buffer *into)
{
    up_error error = fetch(server, method, path, headers, into);
    if (error == UP_OK && !up_http_is_word(into->bytes))
        return up_fail(UP_BAD_SETTINGS, "%s%s gave a malformed reply", server->base_url, path);
    return error;
}

static up_error fetch_role(role_server *server, up_buffer *json)
{
    /* Only one try: on a host outside EC2 this request always times out. */
    server->tries = 1;
    UP_AUTO(up_buffer) lifetime = { 0 };
    UP_AUTO(up_buffer) token = { 0 };
    up_http_add_header(&lifetime, "X-aws-ec2-metadata-token-ttl-seconds", "60");
    up_error error = fetch_word(server, "PUT", "/latest/api/token", lifetime.bytes, &token);
    if (error != UP_OK)
        return error;

    server->tries = TRIES;
    UP_AUTO(up_buffer) headers = { 0 };
    UP_AUTO(up_buffer) role = { 0 };
    up_http_add_header(&headers, "X-aws-ec2-metadata-token", token.bytes);
    error = fetch_word(server, "GET", ROLES, headers.bytes, &role);
    if (error != UP_OK)
        return error;
    UP_AUTO(up_text) *path = up_text_format(ROLES "%s", role.bytes);
    return fetch(server, "GET", path, headers.bytes, json);
}

up_error up_aws_keys_from_instance(const up_aws_search *search, up_aws_keys *ret_keys)
{
    const up_aws_options *options = search->options;
    const char *url = up_aws_first_of(search->settings->metadata_url,
                                      up_aws_variable(options, "AWS_EC2_METADATA_SERVICE_ENDPOINT"),
                                      INSTANCE_METADATA);
    if (up_text_is(url, "off") || up_aws_variable_is_true(options, "AWS_EC2_METADATA_DISABLED"))
        return UP_OK;

    UP_AUTO(up_text) *base_url = up_text_slice(url, strlen(url) - (url[strlen(url) - 1] == '/'));
    UP_AUTO(up_fetcher) fetcher = { .protocol = UP_FETCH_HTTP };
    UP_AUTO(up_buffer) json = { 0 };
    up_error error = up_aws_url_check("the metadata URL", base_url, true);
    if (error != UP_OK)
        return error;
    role_server server = { .fetcher = &fetcher,
                           .base_url = base_url,
                           .deadline = search->deadline };
    error = fetch_role(&server, &json);
    if (error != UP_OK)
        return up_fail(UP_BAD_SETTINGS,
                       "credentials_file is not set in [cognito], and the instance has no role: %s",
                       error->message);
    return up_aws_keys_parse("the instance's role", &json, false, ret_keys);
}
