#include "common/messages/mail.h"

#include <string.h>
#include <sys/utsname.h>

#include "common/base/process.h"
#include "common/messages/mime.h"
#include "common/net/url.h"
#include "common/rules/mailbox.h"

void up_mailer_release(up_mailer *mailer)
{
    up_fetcher_release(&mailer->fetcher);
}

static up_error send_by_smtp(up_mailer *mailer, const up_mail *mail, const char *text)
{
    const up_settings *settings = mailer->settings;
    if (mailer->timeout != UP_OK)
        return mailer->timeout;
    UP_AUTO(up_url) url = { 0 };
    up_error error = up_url_parse(settings->smtp_url, &url);
    if (error != UP_OK)
        return up_fail(UP_DELIVERY_FAILED, "smtp_url: %s", error->message);

    int64_t timeout = settings->mail_timeout_seconds * UP_SECOND;
    mailer->fetcher.protocol = UP_FETCH_SMTP;
    mailer->fetcher.ca_file = settings->smtp_ca_file;
    error = up_fetcher_start(&mailer->fetcher, up_deadline_in(timeout));
    if (up_error_is(error, UP_UNREACHABLE))
        return mailer->timeout =
                   up_fail(UP_DELIVERY_FAILED, "%s: %s", settings->smtp_url, error->message);
    if (error != UP_OK)
        return error;

    UP_AUTO(up_packet) request = {
        /* A relay on this host seldom has a certificate that can be verified. */
        .numbers = { [UP_SMTP_TIMEOUT] = timeout,
                     [UP_SMTP_NEEDS_TLS] = !url.loopback || settings->smtp_ca_file },
        .texts = { [UP_SMTP_URL] = up_text_copy(settings->smtp_url),
                   [UP_SMTP_USERNAME] = up_text_copy(settings->smtp_username),
                   [UP_SMTP_PASSWORD] = up_text_copy(settings->smtp_password),
                   [UP_SMTP_FROM] = up_text_copy(mail->from),
                   [UP_SMTP_TO] = up_text_copy(mail->to) },
    };
    UP_AUTO(up_text) *on_wire = up_text_replace(text, "\n", "\r\n");
    up_buffer_add_text(&request.body, on_wire);
    UP_AUTO(up_packet) reply = { 0 };
    up_fetcher_ask(&mailer->fetcher, &request, 0, up_deadline_in(timeout), &reply);
    if (reply.numbers[UP_REPLY_OUTCOME] == UP_FETCH_DONE)
        return UP_OK;

    error = up_fail(UP_DELIVERY_FAILED, "%s: %s", settings->smtp_url, reply.texts[UP_REPLY_DETAIL]);
    if (reply.numbers[UP_REPLY_OUTCOME] == UP_FETCH_TIMED_OUT)
        mailer->timeout = error;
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
