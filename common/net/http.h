/* One HTTP exchange through the fetcher, bounded in time and size. */
#pragma once

#include "common/net/fetcher.h"

/* Timeouts are in milliseconds, apply within the deadline, and are 0 for none. */
typedef struct {
    const char *method; /* "GET", "PUT" or "POST" */
    const char *url;
    const char *headers; /* from up_http_add_header(); may be NULL */
    const char *body;    /* NULL for GET */
    size_t limit;        /* of the reply's body, in bytes */
    up_deadline deadline;
    int64_t timeout; /* for the exchange itself, without the start of the fetcher */
    int64_t connect_timeout;
} up_http_request;

/* Start with `UP_AUTO(up_http_response) response = { 0 };`. */
typedef struct {
    bool sent;           /* if false, the server cannot have seen the request */
    bool untrusted;      /* the server's certificate was refused */
    long status;         /* 0 if none came */
    up_buffer body;      /* .bytes is never NULL */
    up_text *error_type; /* the header x-amzn-ErrorType, or NULL */
    up_text *request_id; /* the header x-amzn-RequestId, or NULL */
    int64_t date;        /* the header Date as up_now() would give it, or 0 */
} up_http_response;
void up_http_response_release(up_http_response *response);

/* UP_OK for a whole reply of any status. Trouble with the network, TLS or the fetcher is
 * UP_UNREACHABLE, and a reply over the limit UP_SERVICE_ERROR; `response` then holds what did
 * arrive. The request is sent at most once. */
up_error up_http_exchange(up_fetcher *fetcher, const up_http_request *request,
                          up_http_response *response);

/* A value from outside must first be checked for line ends, as up_http_is_word() does. */
void up_http_add_header(up_buffer *headers, const char *name, const char *value);

/* Whether the text is not empty, and has only visible ASCII characters. */
bool up_http_is_word(const char *text);
