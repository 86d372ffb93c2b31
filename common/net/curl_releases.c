/* What differs between releases of libcurl. */
#include <netdb.h>
#include <poll.h>

#include "common/base/json.h"
#include "common/base/memory.h"
#include "common/net/curl.h"

#if LIBCURL_VERSION_NUM >= 0x075500 /* 7.85 */

CURLcode up_curl_limit_protocols(CURL *handle, const char *protocols)
{
    return up_curl.curl_easy_setopt(handle, CURLOPT_PROTOCOLS_STR, protocols);
}

#else

CURLcode up_curl_limit_protocols(CURL *handle, const char *protocols)
{
    static const struct {
        const char *name;
        long bit;
    } known[] = {
        { "http", CURLPROTO_HTTP },
        { "https", CURLPROTO_HTTPS },
        { "smtp", CURLPROTO_SMTP },
        { "smtps", CURLPROTO_SMTPS },
    };
    UP_AUTO(json_t) *names = up_json_split(protocols);
    long bits = 0;
    for (size_t i = 0; i < UP_COUNT(known); i++)
        bits |= up_json_lists(names, known[i].name) ? known[i].bit : 0;
    return up_curl.curl_easy_setopt(handle, CURLOPT_PROTOCOLS, bits);
}

#endif

/* Left to itself, libcurl waits for a name lookup that hangs, past any time limit. */
#if LIBCURL_VERSION_NUM >= 0x075700 /* 7.87 */

CURLcode up_curl_perform(CURL *handle, const char *url, up_deadline deadline)
{
    (void)url;
    (void)deadline;
    (void)up_curl.curl_easy_setopt(handle, CURLOPT_QUICK_EXIT, 1L);
    return up_curl.curl_easy_perform(handle);
}

#else

typedef struct {
    const char *url;
    up_deadline deadline;
} destination;

typedef struct {
    struct gaicb request;
    struct addrinfo hints;
    up_url url;
} lookup;

/* Lets libcurl start its lookup only after the same one has ended in time. */
static int rehearse_lookup(void *resolver, void *reserved, void *context)
{
    (void)resolver;
    (void)reserved;
    const destination *to = context;
    lookup *trial = up_alloc(sizeof *trial);
    trial->hints.ai_socktype = SOCK_STREAM;
    bool failed = up_url_parse(to->url, &trial->url) != UP_OK;
    if (!failed && !trial->url.loopback && trial->url.host[0] != '[') {
        struct gaicb *request = &trial->request;
        *request = (struct gaicb){ .ar_name = trial->url.host, .ar_request = &trial->hints };
        failed = getaddrinfo_a(GAI_NOWAIT, &request, 1, NULL) != 0;
        while (!failed && gai_error(request) == EAI_INPROGRESS) {
            /* glibc's thread still has `trial`, so it is not freed. */
            if (up_deadline_left(to->deadline) == 0)
                return 1;
            poll(NULL, 0, 1);
        }
        failed = failed || gai_error(request) != 0;
        if (!failed)
            freeaddrinfo(request->ar_result);
    }
    up_url_release(&trial->url);
    up_free(trial);
    return failed;
}

CURLcode up_curl_perform(CURL *handle, const char *url, up_deadline deadline)
{
    destination to = { url, deadline };
    if (up_curl.curl_easy_setopt(handle, CURLOPT_RESOLVER_START_FUNCTION, rehearse_lookup) ||
        up_curl.curl_easy_setopt(handle, CURLOPT_RESOLVER_START_DATA, &to))
        return CURLE_FAILED_INIT;
    return up_curl.curl_easy_perform(handle);
}

#endif
