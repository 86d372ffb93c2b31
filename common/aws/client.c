#include "common/aws/client.h"

#include <poll.h>
#include <string.h>

#include <sodium.h>

#include "common/aws/sigv4.h"
#include "common/net/http.h"

enum { MAX_TRIES = 3, FIRST_PAUSE = 100, FIRST_PAUSE_IF_THROTTLED = 1000 };

#define REFRESH_MARGIN (10 * UP_MINUTE)

/* The state of one call across its retries. */
typedef struct {
    const up_aws_operation *operation;
    const char *body;
    up_deadline deadline;
    int outages;
    bool clock_corrected, keys_renewed;
} call;

void up_aws_client_release(up_aws_client *client)
{
    up_aws_endpoint_release(&client->endpoint);
    up_fetcher_release(&client->fetcher);
    up_aws_keys_release(&client->keys);
    up_text_release(&client->request_id);
}

up_error up_aws_client_open(const up_aws_service *service, const up_settings *settings,
                            const up_aws_options *options, up_aws_client *ret_client)
{
    up_aws_client client = { .service = service, .settings = settings, .options = *options };
    client.fetcher.protocol = UP_FETCH_HTTP;
    client.fetcher.ca_file = up_aws_first_of(options->ca_bundle, settings->ca_bundle,
                                             up_aws_variable(options, "AWS_CA_BUNDLE"));
    up_error error = up_aws_endpoint_find(settings, options, &client.endpoint);
    if (error == UP_OK)
        *ret_client = client;
    return error;
}

/* Keys that expire soon are renewed, at most once a minute. If that fails, the old ones are used.
 */
static up_error ready_keys(up_aws_client *client, up_deadline deadline)
{
    const up_aws_keys *held = &client->keys;
    bool ending = held->expires && held->expires - REFRESH_MARGIN < up_now() + client->clock_offset;
    if (held->id && (!ending || up_deadline_left(client->next_refresh) > 0))
        return UP_OK;

    up_aws_keys found = { 0 };
    up_aws_search search = { client->settings, &client->options, deadline };
    up_error error = up_aws_credentials_find(&search, &found);
    if (held->id)
        client->next_refresh = up_deadline_in(UP_MINUTE);
    if (error != UP_OK)
        return held->id ? UP_OK : error;
    up_aws_keys_release(&client->keys);
    client->keys = found;
    return UP_OK;
}

static up_text *headers_for(const up_aws_client *client, const call *this)
{
    UP_AUTO(up_text) *target =
        up_text_format("%s.%s", client->service->target_prefix, this->operation->name);
    up_buffer headers = { 0 };
    up_http_add_header(&headers, "Content-Type", UP_AWS_CONTENT_TYPE);
    up_http_add_header(&headers, "Host", client->endpoint.host);
    up_http_add_header(&headers, "X-Amz-Target", target);
    if (this->operation->needs_signature)
        up_aws_sign(&(up_aws_message){ &client->endpoint, client->service->signing_name, target,
                                       this->body, up_now() + client->clock_offset },
                    &client->keys, &headers);
    return up_buffer_take(&headers);
}

static up_error try_once(up_aws_client *client, const call *this, up_http_response *response,
                         json_t **ret_reply)
{
    up_error error = this->operation->needs_signature ? ready_keys(client, this->deadline) : UP_OK;
    if (error != UP_OK)
        return error;

    UP_AUTO(up_text) *headers = headers_for(client, this);
    up_http_request request = { .method = "POST",
                                .url = client->endpoint.url,
                                .headers = headers,
                                .body = this->body,
                                .limit = this->operation->reply_limit,
                                .deadline = this->deadline,
                                .timeout = client->options.read_timeout,
                                .connect_timeout = client->options.connect_timeout };
    error = up_http_exchange(&client->fetcher, &request, response);
    client->requests += response->sent;
    up_text_release(&client->request_id);
    client->request_id = up_text_copy(response->request_id);

    /* An error status counts even if the body was cut short. */
    if (error != UP_OK && response->status < 300)
        return error;
    up_aws_raw_reply raw = { response->status, response->error_type, response->body.bytes,
                             response->body.length };
    return up_aws_reply_parse(&raw, client->service->errors, ret_reply);
}

/* After AWS refused a signature, renews expired keys or corrects for a wrong clock, each once.
 * True if the call is worth another try. */
static bool correct_refusal(up_aws_client *client, call *this, const up_http_response *response,
                            up_error error)
{
    if (!this->keys_renewed && up_text_starts(error->type, "ExpiredToken")) {
        up_aws_keys_release(&client->keys);
        this->keys_renewed = true;
        return true;
    }
    if (this->clock_corrected || !response->date ||
        !up_error_has_type(error, "InvalidSignatureException") ||
        !(strstr(error->message, "expired") || strstr(error->message, "not yet current")))
        return false;

    client->clock_offset = response->date - up_now();
    this->clock_corrected = true;
    return true;
}

/* After an outage, decides whether to try again, and if so waits before it returns true. */
static bool back_off(call *this, const up_http_response *response, up_error error)
{
    bool throttled = up_aws_is_throttling(response->status, error->type);
    up_aws_repeat needed = throttled ? UP_REPEAT_IF_THROTTLED : UP_REPEAT_ALWAYS;
    if (++this->outages == MAX_TRIES || response->untrusted ||
        (response->sent && this->operation->repeat < needed))
        return false;

    uint32_t longest = throttled ? FIRST_PAUSE_IF_THROTTLED : FIRST_PAUSE;
    int pause = (int)randombytes_uniform(longest << (this->outages - 1));
    if (pause + FIRST_PAUSE >= up_deadline_left(this->deadline))
        return false;
    poll(NULL, 0, pause);
    return true;
}

up_error up_aws_call(up_aws_client *client, const up_aws_operation *operation,
                     const json_t *request, up_deadline deadline, json_t **ret_reply)
{
    UP_AUTO(up_text) *body = json_is_object(request) ? json_dumps(request, JSON_COMPACT) : NULL;
    if (!body || !up_http_is_word(operation->name))
        return up_fail(UP_INTERNAL, "the request for %s is malformed", operation->name);

    call this = { .operation = operation, .body = body, .deadline = deadline };
    up_error refusal = UP_OK;
    for (;;) {
        UP_AUTO(up_http_response) response = { 0 };
        up_error error = try_once(client, &this, &response, ret_reply);
        if (up_error_is(error, UP_UNREACHABLE)) {
            if (!back_off(&this, &response, error))
                return refusal == UP_OK ? error : refusal;
        } else if (error != UP_OK && operation->needs_signature &&
                   correct_refusal(client, &this, &response, error)) {
            refusal = error;
        } else {
            return error;
        }
    }
}
