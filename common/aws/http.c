#include "common/aws/http.h"

#include <poll.h>
#include <string.h>
#include <strings.h>

typedef struct {
    up_http_response *response;
    size_t limit;
    bool oversized;
    char detail[CURL_ERROR_SIZE];
} transfer;

void up_http_response_release(up_http_response *response)
{
    up_buffer_release(&response->body);
    up_text_release(&response->error_type);
    up_text_release(&response->request_id);
    up_text_release(&response->date);
}

void up_http_add_header(up_curl_list **headers, const char *name, const char *value)
{
    UP_AUTO(up_text) *line = up_text_format("%s: %s", name, value);
    up_curl_list_add(headers, line);
}

bool up_http_is_word(const char *text)
{
    for (const char *c = text; c && *c; c++)
        if (*c <= ' ' || *c > '~')
            return false;
    return text && *text;
}

static size_t on_body(char *bytes, size_t size, size_t count, void *context)
{
    transfer *state = context;
    state->oversized = size * count > state->limit - state->response->body.length;
    if (state->oversized)
        return 0;
    up_buffer_add(&state->response->body, bytes, size * count);
    return size * count;
}

static void keep_header(const char *line, size_t length, const char *prefix, up_text **value)
{
    size_t skipped = strlen(prefix);
    if (!*value && length > skipped && strncasecmp(line, prefix, skipped) == 0)
        *value = up_text_trimmed(line + skipped, length - skipped);
}

static size_t on_header(char *line, size_t size, size_t count, void *context)
{
    up_http_response *response = ((transfer *)context)->response;
    keep_header(line, size * count, "x-amzn-ErrorType:", &response->error_type);
    keep_header(line, size * count, "x-amzn-RequestId:", &response->request_id);
    keep_header(line, size * count, "Date:", &response->date);
    return size * count;
}

/* When a reused connection ends without a reply, libcurl sends the request again on a new one,
 * although the server may have acted on it. */
static int on_connected(void *context, char *address, char *own_address, int port, int own_port)
{
    (void)address, (void)own_address, (void)port, (void)own_port;
    up_http_response *response = ((transfer *)context)->response;
    if (response->sent)
        return CURL_PREREQFUNC_ABORT;
    response->sent = true;
    return CURL_PREREQFUNC_OK;
}

/* A server may hang up while the user types. Some releases of libcurl take its TLS farewell for a
 * sign of life. */
static bool peer_has_left(CURL *handle)
{
    curl_socket_t fd = CURL_SOCKET_BAD;
    return up_curl.curl_easy_getinfo(handle, CURLINFO_ACTIVESOCKET, &fd) == CURLE_OK &&
           fd != CURL_SOCKET_BAD && up_wait_for(fd, POLLIN | POLLRDHUP, up_deadline_in(0));
}

static bool prepare(CURL *handle, const up_http_request *request, long timeout, transfer *state)
{
    __typeof__(up_curl.curl_easy_setopt) set = up_curl.curl_easy_setopt;
    return !(set(handle, CURLOPT_URL, request->url) ||
             set(handle, CURLOPT_HTTP_VERSION, (long)CURL_HTTP_VERSION_1_1) ||
             set(handle, CURLOPT_USERAGENT, "userpool/" UP_VERSION) ||
             (request->body ? set(handle, CURLOPT_POSTFIELDS, request->body)
                            : set(handle, CURLOPT_HTTPGET, 1L)) ||
             set(handle, CURLOPT_CUSTOMREQUEST, request->method) ||
             set(handle, CURLOPT_HTTPHEADER, request->headers) ||
             set(handle, CURLOPT_FRESH_CONNECT, (long)peer_has_left(handle)) ||
             set(handle, CURLOPT_TIMEOUT_MS, timeout) ||
             set(handle, CURLOPT_CONNECTTIMEOUT_MS, (long)request->connect_timeout) ||
             set(handle, CURLOPT_ERRORBUFFER, state->detail) ||
             set(handle, CURLOPT_WRITEFUNCTION, on_body) || set(handle, CURLOPT_WRITEDATA, state) ||
             set(handle, CURLOPT_HEADERFUNCTION, on_header) ||
             set(handle, CURLOPT_HEADERDATA, state) ||
             set(handle, CURLOPT_PREREQFUNCTION, on_connected) ||
             set(handle, CURLOPT_PREREQDATA, state));
}

static up_error explain(CURLcode code, const up_http_request *request, const transfer *state)
{
    const char *detail = *state->detail ? state->detail : up_curl.curl_easy_strerror(code);
    if (state->oversized)
        return up_fail(UP_SERVICE_ERROR, "the reply from %s is larger than %zu bytes", request->url,
                       request->limit);
    switch (code) {
    case CURLE_OK:
        return UP_OK;
    case CURLE_SSL_CACERT_BADFILE:
        return up_fail(UP_BAD_SETTINGS, "cannot use the CA bundle: %s", detail);
    case CURLE_ABORTED_BY_CALLBACK:
        return up_fail(UP_UNREACHABLE, "%s hung up without a reply", request->url);
    case CURLE_COULDNT_RESOLVE_HOST:
    case CURLE_COULDNT_CONNECT:
    case CURLE_OPERATION_TIMEDOUT:
    case CURLE_SEND_ERROR:
    case CURLE_RECV_ERROR:
    case CURLE_GOT_NOTHING:
    case CURLE_PARTIAL_FILE:
    case CURLE_SSL_CONNECT_ERROR:
    case CURLE_PEER_FAILED_VERIFICATION:
        return up_fail(UP_UNREACHABLE, "cannot reach %s: %s", request->url, detail);
    default:
        return up_fail(UP_SERVICE_ERROR, "the exchange with %s failed: %s", request->url, detail);
    }
}

up_error up_http_exchange(CURL *handle, const up_http_request *request, up_http_response *response)
{
    up_buffer_add_text(&response->body, "");
    /* To libcurl, a timeout of 0 is none. */
    long timeout = up_deadline_left(request->deadline);
    if (timeout == 0)
        return up_fail(UP_UNREACHABLE, "no time is left to ask %s", request->url);

    transfer state = { .response = response, .limit = request->limit };
    CURLcode code = prepare(handle, request, timeout, &state)
                        ? up_curl_perform(handle, request->url, request->deadline)
                        : CURLE_FAILED_INIT;
    (void)up_curl.curl_easy_setopt(handle, CURLOPT_ERRORBUFFER, NULL);
    if (response->sent)
        (void)up_curl.curl_easy_getinfo(handle, CURLINFO_RESPONSE_CODE, &response->status);
    response->untrusted = code == CURLE_PEER_FAILED_VERIFICATION;
    return explain(code, request, &state);
}
