/* The fetcher's side of an HTTP request. */
#pragma once

#include "fetcher/curl.h"

/* Sends the request at most once, and fills in the reply. */
void up_serve_http(CURL *handle, const up_packet *request, up_packet *reply);
