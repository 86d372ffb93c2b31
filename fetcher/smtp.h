/* The fetcher's side of an SMTP request. */
#pragma once

#include "fetcher/curl.h"

/* Hands one mail to the server, and fills in the reply. */
void up_serve_smtp(CURL *handle, const up_packet *request, up_packet *reply);
