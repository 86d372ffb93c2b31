#include "fetcher/smtp.h"

#include <string.h>

typedef struct {
    const char *unsent;
    char refusal[200]; /* the server's latest line with a code of 400 or more */
} transfer;

static size_t give_text(char *into, size_t size, size_t count, void *context)
{
    transfer *state = context;
    size_t length = strnlen(state->unsent, size * count);
    memcpy(into, state->unsent, length);
    state->unsent += length;
    return length;
}

static size_t on_server_line(const char *line, size_t size, size_t count, void *context)
{
    transfer *state = context;
    UP_AUTO(up_text) *text = up_text_trimmed(line, size * count);
    if (text[0] == '4' || text[0] == '5')
        (void)snprintf(state->refusal, sizeof state->refusal, "; it said: %s", text);
    return size * count;
}

static bool prepare(CURL *handle, const up_packet *request)
{
    __typeof__(up_curl.curl_easy_setopt) set = up_curl.curl_easy_setopt;
    long seconds = (long)(request->numbers[UP_SMTP_TIMEOUT] / UP_SECOND);
    long tls = request->numbers[UP_SMTP_NEEDS_TLS] ? CURLUSESSL_ALL : CURLUSESSL_NONE;
    return !(set(handle, CURLOPT_URL, request->texts[UP_SMTP_URL]) ||
             set(handle, CURLOPT_USE_SSL, tls) ||
             set(handle, CURLOPT_USERNAME, request->texts[UP_SMTP_USERNAME]) ||
             set(handle, CURLOPT_PASSWORD, request->texts[UP_SMTP_PASSWORD]) ||
             set(handle, CURLOPT_MAIL_FROM, request->texts[UP_SMTP_FROM]) ||
             set(handle, CURLOPT_TIMEOUT, seconds) ||
             set(handle, CURLOPT_SERVER_RESPONSE_TIMEOUT, seconds) ||
             set(handle, CURLOPT_UPLOAD, 1L) || set(handle, CURLOPT_READFUNCTION, give_text));
}

/* With NULL, removes the handle's pointers into a finished transfer, before libcurl sends QUIT. */
static bool attach(CURL *handle, transfer *state, const up_curl_list *recipients)
{
    __typeof__(up_curl.curl_easy_setopt) set = up_curl.curl_easy_setopt;
    return !(set(handle, CURLOPT_MAIL_RCPT, recipients) || set(handle, CURLOPT_READDATA, state) ||
             set(handle, CURLOPT_HEADERFUNCTION, state ? on_server_line : NULL) ||
             set(handle, CURLOPT_HEADERDATA, state));
}

void up_serve_smtp(CURL *handle, const up_packet *request, up_packet *reply)
{
    UP_AUTO(up_curl_list) *recipients = NULL;
    up_curl_list_add(&recipients, request->texts[UP_SMTP_TO]);
    transfer state = { .unsent = request->body.bytes };
    bool prepared = prepare(handle, request) && attach(handle, &state, recipients);
    up_curl_report(prepared ? up_curl.curl_easy_perform(handle) : CURLE_FAILED_INIT, reply);
    (void)attach(handle, NULL, NULL);

    UP_AUTO(up_text) *detail = reply->texts[UP_REPLY_DETAIL];
    reply->texts[UP_REPLY_DETAIL] = up_text_format("%s%s", detail, state.refusal);
}
