#include "common/net/http.h"

enum { MAX_STATUS = 999 };

#define END_OF_YEAR_9999 INT64_C(253402300799)

void up_http_response_release(up_http_response *response)
{
    up_buffer_release(&response->body);
    up_text_release(&response->error_type);
    up_text_release(&response->request_id);
}

void up_http_add_header(up_buffer *headers, const char *name, const char *value)
{
    up_buffer_format(headers, "%s: %s\n", name, value);
}

bool up_http_is_word(const char *text)
{
    for (const char *c = text; c && *c; c++)
        if (*c <= ' ' || *c > '~')
            return false;
    return text && *text;
}

static int64_t zero_unless_within(int64_t number, int64_t maximum)
{
    return number >= 0 && number <= maximum ? number : 0;
}

static void take_response(up_packet *reply, up_http_response *response)
{
    response->sent = reply->numbers[UP_REPLY_WAS_SENT] != 0;
    response->untrusted = reply->numbers[UP_REPLY_OUTCOME] == UP_FETCH_BAD_CERTIFICATE;
    response->status = (long)zero_unless_within(reply->numbers[UP_REPLY_STATUS], MAX_STATUS);
    response->date =
        zero_unless_within(reply->numbers[UP_REPLY_DATE], END_OF_YEAR_9999) * UP_SECOND;
    response->error_type = UP_TAKE(reply->texts[UP_REPLY_ERROR_TYPE]);
    response->request_id = UP_TAKE(reply->texts[UP_REPLY_REQUEST_ID]);
    if (reply->body.bytes) {
        up_buffer_release(&response->body);
        response->body = reply->body;
        reply->body = (up_buffer){ 0 };
    }
}

static up_error explain(const up_packet *reply, const up_http_request *request)
{
    const char *detail = reply->texts[UP_REPLY_DETAIL];
    switch (reply->numbers[UP_REPLY_OUTCOME]) {
    case UP_FETCH_DONE:
        return UP_OK;
    case UP_FETCH_TOO_LARGE:
        return up_fail(UP_SERVICE_ERROR, "the reply from %s is larger than %zu bytes", request->url,
                       request->limit);
    case UP_FETCH_BAD_CA_FILE:
        return up_fail(UP_BAD_SETTINGS, "cannot use the CA bundle: %s", detail);
    case UP_FETCH_HUNG_UP:
        return up_fail(UP_UNREACHABLE, "%s hung up without a reply", request->url);
    case UP_FETCH_UNREACHABLE:
    case UP_FETCH_TIMED_OUT:
    case UP_FETCH_BAD_CERTIFICATE:
        return up_fail(UP_UNREACHABLE, "cannot reach %s: %s", request->url, detail);
    default:
        return up_fail(UP_SERVICE_ERROR, "the exchange with %s failed: %s", request->url, detail);
    }
}

up_error up_http_exchange(up_fetcher *fetcher, const up_http_request *request,
                          up_http_response *response)
{
    up_buffer_add_text(&response->body, "");
    up_error error = up_deadline_left(request->deadline) > 0
                         ? up_fetcher_start(fetcher, request->deadline)
                         : UP_OK;
    if (up_error_is(error, UP_UNREACHABLE))
        return up_error_reword(error, "cannot reach %s: %s", request->url, error->message);
    if (error != UP_OK)
        return error;

    int64_t timeout = up_deadline_left(request->deadline);
    if (timeout == 0)
        return up_fail(UP_UNREACHABLE, "no time is left to ask %s", request->url);
    if (request->timeout > 0 && request->timeout < timeout)
        timeout = request->timeout;

    UP_AUTO(up_packet) packet = {
        .numbers = { [UP_HTTP_TIMEOUT] = timeout,
                     [UP_HTTP_CONNECT_TIMEOUT] = request->connect_timeout,
                     [UP_HTTP_REPLY_LIMIT] = (int64_t)request->limit },
        .texts = { [UP_HTTP_METHOD] = up_text_copy(request->method),
                   [UP_HTTP_URL] = up_text_copy(request->url),
                   [UP_HTTP_HEADERS] = up_text_copy(request->headers) },
    };
    if (request->body)
        up_buffer_add_text(&packet.body, request->body);
    UP_AUTO(up_packet) reply = { 0 };
    up_fetcher_ask(fetcher, &packet, request->limit, up_deadline_in(timeout), &reply);
    take_response(&reply, response);
    return explain(&reply, request);
}
