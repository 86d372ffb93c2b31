/* Finds the host in a URL, without libcurl, which must not be loaded as root. */
#pragma once

#include "common/base/error.h"
#include "common/base/text.h"

/* Start with `UP_AUTO(up_url) url = { 0 };`. */
typedef struct {
    up_text *host;  /* an address is in its usual form, and one of IPv6 keeps its brackets */
    bool has_login; /* the host follows "user@" */
    bool loopback;  /* localhost, 127.0.0.0/8 or ::1; no name is looked up */
} up_url;
void up_url_release(up_url *url);

/* Accepts scheme://[login@]host[:port][/...], and refuses as UP_BAD_SETTINGS whatever libcurl could
 * read as naming another host. */
up_error up_url_parse(const char *text, up_url *ret_url);
