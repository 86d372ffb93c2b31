#include "common/messages/mail.h"

#include <string.h>
#include <sys/utsname.h>

#include "common/base/process.h"
#include "common/messages/mime.h"
#include "common/rules/mailbox.h"

typedef struct {
    const char *unsent;
    char refusal[200]; /* the server's latest line with a code of 400 or more */
    char error[CURL_ERROR_SIZE];
} transfer;

void up_mailer_release(up_mailer *mailer)
{
    CURL_release(&mailer->connection);
    up_text_release(&mailer->silence);
}

static size_t give_text(char *into, size_t size, size_t count, void *context)
{
    transfer *state = context;
    size_t length = strnlen(state->unsent, size * count);
    memcpy(into, state->unsent, length);
    state->unsent += length;
    return length;
}

static size_t hear_server(const char *line, size_t size, size_t count, void *context)
{
    transfer *state = context;
    UP_AUTO(up_text) *text = up_text_trimmed(line, size * count);
    if (text[0] == '4' || text[0] == '5')
        (void)snprintf(state->refusal, sizeof state->refusal, "; it said: %s", text);
    return size * count;
}

static up_error open_connection(up_mailer *mailer)
{
    const up_settings *settings = mailer->settings;
    UP_AUTO(up_url) url = { 0 };
    up_error error = up_url_parse(settings->smtp_url, &url);
    if (error != UP_OK)
        return up_fail(UP_DELIVERY_FAILED, "smtp_url: %s", error->message);
    UP_AUTO(CURL) *handle = NULL;
    error = up_curl_open("smtp,smtps", settings->smtp_ca_file, &handle);
    if (error != UP_OK)
        return error;

    /* A relay on this host seldom has a certificate that can be verified. */
    long tls = url.loopback && !settings->smtp_ca_file ? CURLUSESSL_NONE : CURLUSESSL_ALL;
    if (up_curl.curl_easy_setopt(handle, CURLOPT_URL, settings->smtp_url) ||
        up_curl.curl_easy_setopt(handle, CURLOPT_USE_SSL, tls) ||
        up_curl.curl_easy_setopt(handle, CURLOPT_USERNAME, settings->smtp_username) ||
        up_curl.curl_easy_setopt(handle, CURLOPT_PASSWORD, settings->smtp_password) ||
        up_curl.curl_easy_setopt(handle, CURLOPT_TIMEOUT, (long)settings->mail_timeout_seconds) ||
        up_curl.curl_easy_setopt(handle, CURLOPT_SERVER_RESPONSE_TIMEOUT,
                                 (long)settings->mail_timeout_seconds) ||
        up_curl.curl_easy_setopt(handle, CURLOPT_UPLOAD, 1L) ||
        up_curl.curl_easy_setopt(handle, CURLOPT_READFUNCTION, give_text))
        return up_fail(UP_DELIVERY_FAILED, "libcurl cannot be set up for %s", settings->smtp_url);
    mailer->connection = UP_TAKE(handle);
    return UP_OK;
}

/* With NULL, takes back what points into a transfer that is over. */
static bool attach(CURL *handle, transfer *state, const up_curl_list *recipients)
{
    return !up_curl.curl_easy_setopt(handle, CURLOPT_MAIL_RCPT, recipients) &&
           !up_curl.curl_easy_setopt(handle, CURLOPT_READDATA, state) &&
           !up_curl.curl_easy_setopt(handle, CURLOPT_HEADERFUNCTION, state ? hear_server : NULL) &&
           !up_curl.curl_easy_setopt(handle, CURLOPT_HEADERDATA, state) &&
           !up_curl.curl_easy_setopt(handle, CURLOPT_ERRORBUFFER, state ? state->error : NULL);
}

static up_error send_by_smtp(up_mailer *mailer, const up_mail *mail, const char *text)
{
    if (mailer->silence)
        return up_fail(UP_DELIVERY_FAILED, "%s", mailer->silence);
    up_error error = mailer->connection ? UP_OK : open_connection(mailer);
    if (error != UP_OK)
        return error;

    UP_AUTO(up_text) *on_wire = up_text_replace(text, "\n", "\r\n");
    UP_AUTO(up_curl_list) *recipients = NULL;
    up_curl_list_add(&recipients, mail->to);
    transfer state = { .unsent = on_wire };
    CURLcode code = CURLE_FAILED_INIT;
    if (attach(mailer->connection, &state, recipients) &&
        !up_curl.curl_easy_setopt(mailer->connection, CURLOPT_MAIL_FROM, mail->from))
        code = up_curl_perform(mailer->connection, mailer->settings->smtp_url,
                               up_deadline_in(mailer->settings->mail_timeout_seconds * UP_SECOND));
    (void)attach(mailer->connection, NULL, NULL);
    if (code == CURLE_OK)
        return UP_OK;

    error = up_fail(UP_DELIVERY_FAILED, "%s: %s%s", mailer->settings->smtp_url,
                    *state.error ? state.error : up_curl.curl_easy_strerror(code), state.refusal);
    if (code == CURLE_OPERATION_TIMEDOUT)
        mailer->silence = up_text_copy(error->message);
    return error;
}

static up_error send_by_sendmail(const up_settings *settings, const up_mail *mail, const char *text)
{
    if (access(settings->sendmail, F_OK) != 0)
        return up_fail(UP_DELIVERY_FAILED,
                       "smtp_url is not set in [messages], and this host has no %s",
                       settings->sendmail);

    /* Without -t, so that no header names a recipient. */
    const char *arguments[] = { settings->sendmail, "-i", "-f", mail->from, "--", mail->to, NULL };
    up_process process = { .arguments = arguments,
                           .input = text,
                           .input_length = strlen(text),
                           .time_limit = settings->mail_timeout_seconds * UP_SECOND };
    UP_AUTO(up_process_result) result = { 0 };
    up_error error = up_process_check_trusted(settings->sendmail);
    if (error == UP_OK)
        error = up_process_run(&process, &result);
    if (error != UP_OK || result.exit_status == 0)
        return error;
    UP_AUTO(up_text) *complaint = up_process_complaint(&result);
    return up_fail(UP_DELIVERY_FAILED, "%s: %s", settings->sendmail, complaint);
}

static up_text *default_sender(void)
{
    struct utsname host = { 0 };
    (void)uname(&host);
    UP_AUTO(up_text) *address = up_text_format("userpool@%s", host.nodename);
    return up_text_copy(up_mailbox_check(address) == UP_OK ? address : "userpool@localhost");
}

up_error up_mailer_send(up_mailer *mailer, const char *to, const char *subject, const char *body)
{
    const up_settings *settings = mailer->settings;
    UP_AUTO(up_text) *sender = settings->from ? up_text_copy(settings->from) : default_sender();
    UP_AUTO(up_text) *from_name = NULL;
    UP_AUTO(up_text) *from = NULL;
    up_error error = up_mailbox_parse(sender, &from_name, &from);
    if (error == UP_OK)
        error = up_mailbox_check(to);
    if (error != UP_OK)
        return error;

    up_mail mail = {
        .from_name = from_name, .from = from, .to = to, .subject = subject, .body = body
    };
    UP_AUTO(up_text) *text = up_mime_format(&mail);
    return settings->smtp_url ? send_by_smtp(mailer, &mail, text)
                              : send_by_sendmail(settings, &mail, text);
}
