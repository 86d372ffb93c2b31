/* Hands mail to the SMTP server of the settings, or else to sendmail. */
#pragma once

#include "common/config/settings.h"
#include "common/net/fetcher.h"

/* One run of mails, which share a connection. Start with { .settings = settings }. */
typedef struct {
    const up_settings *settings;
    up_fetcher fetcher;
    up_error timeout; /* set once the server has timed out, so that it is waited for only once */
} up_mailer;
void up_mailer_release(up_mailer *mailer);

up_error up_mailer_send(up_mailer *mailer, const char *to, const char *subject, const char *body);
