/* What is safe as a mail address in a header, an SMTP command and sendmail's arguments. */
#pragma once

#include "common/base/error.h"
#include "common/base/text.h"

/* One plain address, which can name no second recipient, route, file or program. */
up_error up_mailbox_check(const char *address);

/* Reads `address` or `Display Name <address>`. Without a name, *ret_name is empty. */
up_error up_mailbox_parse(const char *text, up_text **ret_name, up_text **ret_address);
