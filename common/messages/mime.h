/* A plain-text mail as RFC 5322 and MIME have it. */
#pragma once

#include "common/base/text.h"

/* All in UTF-8. The addresses have passed up_mailbox_check(); the rest may be any text. */
typedef struct {
    const char *from_name; /* may be empty */
    const char *from;
    const char *to;
    const char *subject;
    const char *body;
} up_mail;

/* The whole mail, headers included, with "\n" line ends. */
up_text *up_mime_format(const up_mail *mail);
