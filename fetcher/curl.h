/* libcurl 7.81 or later. It is loaded only after the fetcher has given up root, so it is called
 * through a table, as in up_curl.curl_easy_perform(handle). */
#pragma once

/* Its checks are macros with the functions' names, which a call through a table cannot use. */
#define CURL_DISABLE_TYPECHECK
#include <curl/curl.h>

#include "common/base/library.h"
#include "common/net/packet.h"

#define UP_CURL_FUNCTIONS(X) \
    X(curl_global_init_mem)  \
    X(curl_easy_init)        \
    X(curl_easy_setopt)      \
    X(curl_easy_perform)     \
    X(curl_easy_getinfo)     \
    X(curl_easy_strerror)    \
    X(curl_easy_cleanup)     \
    X(curl_slist_append)     \
    X(curl_slist_free_all)   \
    X(curl_getdate)

typedef struct {
    UP_CURL_FUNCTIONS(UP_LIBRARY_MEMBER)
} up_curl_functions;

/* Filled by up_curl_open(). */
extern up_curl_functions up_curl;

typedef struct curl_slist up_curl_list;
void up_curl_list_release(up_curl_list **list);
void up_curl_list_add(up_curl_list **list, const char *item);

/* Loads libcurl and makes the process's one handle. The handle speaks only the protocol of the
 * setup, verifies TLS 1.2 or later, follows no redirect, and ignores proxy variables and ~/.netrc.
 * The setup must outlive it. */
up_error up_curl_open(const up_packet *setup, CURL **ret_handle);
void CURL_release(CURL **handle);

/* Puts the outcome of a transfer in the reply, with libcurl's explanation of a failure. */
void up_curl_report(CURLcode code, up_packet *reply);
