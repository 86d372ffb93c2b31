#include "fetcher/http.h"

#include <poll.h>
#include <string.h>
#include <strings.h>

typedef struct {
    up_packet *reply;
    size_t limit;
    bool oversized;
    up_text *date;
} transfer;

static size_t on_body(char *bytes, size_t size, size_t count, void *context)
{
    transfer *state = context;
    state->oversized = size * count > state->limit - state->reply->body.length;
    if (state->oversized)
        return 0;
    up_buffer_add(&state->reply->body, bytes, size * count);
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
    transfer *state = context;
    keep_header(line, size * count, "x-amzn-ErrorType:", &state->reply->texts[UP_REPLY_ERROR_TYPE]);
    keep_header(line, size * count, "x-amzn-RequestId:", &state->reply->texts[UP_REPLY_REQUEST_ID]);
    keep_header(line, size * count, "Date:", &state->date);
    return size * count;
}

/* When a reused connection ends without a reply, libcurl would send the request again on a new one,
 * although the server may have acted on it. */
static int on_connected(void *context, char *address, char *own_address, int port, int own_port)
{
    (void)address, (void)own_address, (void)port, (void)own_port;
    up_packet *reply = ((transfer *)context)->reply;
    if (reply->numbers[UP_REPLY_WAS_SENT])
        return CURL_PREREQFUNC_ABORT;
    reply->numbers[UP_REPLY_WAS_SENT] = true;
    return CURL_PREREQFUNC_OK;
}

/* A server may hang up while the user types. Some releases of libcurl take its TLS close_notify for
 * a sign that the connection is alive. */
static bool peer_has_left(CURL *handle)
{
    curl_socket_t fd = CURL_SOCKET_BAD;
    return up_curl.curl_easy_getinfo(handle, CURLINFO_ACTIVESOCKET, &fd) == CURLE_OK &&
           fd != CURL_SOCKET_BAD && up_wait_for(fd, POLLIN | POLLRDHUP, up_deadline_in(0));
}

static up_curl_list *split_headers(const char *lines)
{
    up_curl_list *headers = NULL;
    for (const char *end; lines && (end = strchr(lines, '\n')); lines = end + 1) {
        UP_AUTO(up_text) *line = up_text_slice(lines, (size_t)(end - lines));
        up_curl_list_add(&headers, line);
    }
    return headers;
}

static bool prepare(CURL *handle, const up_packet *request, const up_curl_list *headers,
                    transfer *state)
{
    __typeof__(up_curl.curl_easy_setopt) set = up_curl.curl_easy_setopt;
    const int64_t *numbers = request->numbers;
    return !(set(handle, CURLOPT_URL, request->texts[UP_HTTP_URL]) ||
             set(handle, CURLOPT_HTTP_VERSION, (long)CURL_HTTP_VERSION_1_1) ||
             set(handle, CURLOPT_USERAGENT, "userpool/" UP_VERSION) ||
             (request->body.bytes ? set(handle, CURLOPT_POSTFIELDS, request->body.bytes)
                                  : set(handle, CURLOPT_HTTPGET, 1L)) ||
             set(handle, CURLOPT_CUSTOMREQUEST, request->texts[UP_HTTP_METHOD]) ||
             set(handle, CURLOPT_HTTPHEADER, headers) ||
             set(handle, CURLOPT_FRESH_CONNECT, (long)peer_has_left(handle)) ||
             set(handle, CURLOPT_TIMEOUT_MS, (long)numbers[UP_HTTP_TIMEOUT]) ||
             set(handle, CURLOPT_CONNECTTIMEOUT_MS, (long)numbers[UP_HTTP_CONNECT_TIMEOUT]) ||
             set(handle, CURLOPT_WRITEFUNCTION, on_body) || set(handle, CURLOPT_WRITEDATA, state) ||
             set(handle, CURLOPT_HEADERFUNCTION, on_header) ||
             set(handle, CURLOPT_HEADERDATA, state) ||
             set(handle, CURLOPT_PREREQFUNCTION, on_connected) ||
             set(handle, CURLOPT_PREREQDATA, state));
}

void up_serve_http(CURL *handle, const up_packet *request, up_packet *reply)
{
    UP_AUTO(up_curl_list) *headers = split_headers(request->texts[UP_HTTP_HEADERS]);
    transfer state = { .reply = reply, .limit = (size_t)request->numbers[UP_HTTP_REPLY_LIMIT] };
    up_curl_report(prepare(handle, request, headers, &state) ? up_curl.curl_easy_perform(handle)
                                                             : CURLE_FAILED_INIT,
                   reply);
    if (state.oversized)
        reply->numbers[UP_REPLY_OUTCOME] = UP_FETCH_TOO_LARGE;

    long status = 0;
    if (reply->numbers[UP_REPLY_WAS_SENT])
        (void)up_curl.curl_easy_getinfo(handle, CURLINFO_RESPONSE_CODE, &status);
    reply->numbers[UP_REPLY_STATUS] = status;
    reply->numbers[UP_REPLY_DATE] = state.date ? up_curl.curl_getdate(state.date, NULL) : 0;
    up_text_release(&state.date);
}
