/* libcurl 7.81 or later, loaded on first use. Call it through the table, as in
 * up_curl.curl_easy_reset(handle). */
#pragma once

/* Its checks are macros with the functions' names, which a call through a table cannot use. */
#define CURL_DISABLE_TYPECHECK
#include <curl/curl.h>

#include "common/base/clock.h"
#include "common/base/library.h"
#include "common/base/text.h"

#define UP_CURL_FUNCTIONS(X) \
    X(curl_global_init_mem)  \
    X(curl_easy_init)        \
    X(curl_easy_setopt)      \
    X(curl_easy_perform)     \
    X(curl_easy_getinfo)     \
    X(curl_easy_reset)       \
    X(curl_easy_strerror)    \
    X(curl_easy_cleanup)     \
    X(curl_slist_append)     \
    X(curl_slist_free_all)   \
    X(curl_getdate)          \
    X(curl_url)              \
    X(curl_url_set)          \
    X(curl_url_get)          \
    X(curl_url_cleanup)      \
    X(curl_free)

typedef struct {
    UP_CURL_FUNCTIONS(UP_LIBRARY_MEMBER)
} up_curl_functions;

/* Filled by the first up_curl_open() or up_url_parse() that succeeds. */
extern up_curl_functions up_curl;

typedef struct curl_slist up_curl_list;
void up_curl_list_release(up_curl_list **list);
void up_curl_list_add(up_curl_list **list, const char *item);

/* A handle that speaks only `protocols`, such as "http,https", verifies TLS 1.2 or later, follows
 * no redirect, and ignores proxy variables and ~/.netrc. `ca_file` replaces the host's authorities,
 * and may be NULL. */
up_error up_curl_open(const char *protocols, const char *ca_file, CURL **ret_handle);
void CURL_release(CURL **handle);
CURLcode up_curl_limit_protocols(CURL *handle, const char *protocols);

/* In place of curl_easy_perform(), so that a name lookup ends in time too. The handle must have
 * been given this URL, and a time limit. */
CURLcode up_curl_perform(CURL *handle, const char *url, up_deadline deadline);

/* A URL as libcurl reads it, so that what is checked is what it connects to. Start with
 * `UP_AUTO(up_url) url = { 0 };`. */
typedef struct {
    up_text *scheme; /* in lower case */
    up_text *host;   /* an IPv6 address keeps its brackets */
    bool has_login;
    bool loopback; /* localhost, 127.0.0.0/8 or ::1; no name is looked up */
} up_url;
void up_url_release(up_url *url);

/* A malformed URL is UP_BAD_SETTINGS. */
up_error up_url_parse(const char *text, up_url *ret_url);
