/* One HTTP exchange, bounded in time and size. A handle keeps its connection for the next. */
#pragma once

#include "common/base/clock.h"
#include "common/net/curl.h"

typedef struct {
    const char *method; /* "GET", "PUT" or "POST" */
    const char *url;
    const up_curl_list *headers;
    const char *body; /* NULL for GET */
    size_t limit;     /* of the reply's body, in bytes */
    up_deadline deadline;
    int64_t connect_timeout; /* in milliseconds, within the deadline; 0 for none */
} up_http_request;

/* Start with `UP_AUTO(up_http_response) response = { 0 };`. */
typedef struct {
    bool sent;                               /* if false, the server cannot have seen the request */
    bool untrusted;                          /* its certificate was refused */
    long status;                             /* 0 if none came */
    up_buffer body;                          /* .bytes is never NULL */
    up_text *error_type, *request_id, *date; /* headers; NULL if absent */
} up_http_response;
void up_http_response_release(up_http_response *response);

/* UP_OK for a whole reply of any status. Trouble with the network or TLS is UP_UNREACHABLE, and a
 * reply over the limit UP_SERVICE_ERROR; `response` then holds what did arrive. The request is sent
 * at most once. */
up_error up_http_exchange(CURL *handle, const up_http_request *request, up_http_response *response);

/* A value from outside must first be checked for line ends, as up_http_is_word() does. */
void up_http_add_header(up_curl_list **headers, const char *name, const char *value);

/* Not empty, and only visible ASCII. */
bool up_http_is_word(const char *text);
