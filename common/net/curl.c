#include "common/net/curl.h"

#include <arpa/inet.h>
#include <strings.h>

#include "common/base/memory.h"

up_curl_functions up_curl;

static void *reallocate(void *memory, size_t size)
{
    return up_resize(memory, size, 1);
}

static void *allocate_items(size_t count, size_t size)
{
    return up_resize(NULL, count, size);
}

static up_error load(void)
{
    static const char *const names[] = { UP_CURL_FUNCTIONS(UP_LIBRARY_NAME) NULL };
    if (up_curl.curl_easy_init)
        return UP_OK;

    up_curl_functions loaded;
    up_error error = up_library_load("libcurl.so.4", names, &loaded);
    if (error != UP_OK)
        return error;
    /* With our allocator, its copies of passwords and tokens are wiped too. */
    if (loaded.curl_global_init_mem(CURL_GLOBAL_DEFAULT, up_alloc, up_free, reallocate,
                                    up_text_copy, allocate_items) != CURLE_OK)
        return up_fail(UP_INTERNAL, "cannot start libcurl");
    up_curl = loaded;
    return UP_OK;
}

void up_curl_list_release(up_curl_list **list)
{
    if (*list)
        up_curl.curl_slist_free_all(UP_TAKE(*list));
}

void up_curl_list_add(up_curl_list **list, const char *item)
{
    *list = up_curl.curl_slist_append(*list, item);
}

void CURL_release(CURL **handle)
{
    if (*handle)
        up_curl.curl_easy_cleanup(UP_TAKE(*handle));
}

static bool trust_only(CURL *handle, const char *ca_file)
{
    return up_curl.curl_easy_setopt(handle, CURLOPT_CAINFO, ca_file) == CURLE_OK &&
           up_curl.curl_easy_setopt(handle, CURLOPT_CAPATH, NULL) == CURLE_OK;
}

up_error up_curl_open(const char *protocols, const char *ca_file, CURL **ret_handle)
{
    up_error error = load();
    if (error != UP_OK)
        return error;

    /* Verifying peers, and ignoring redirects and ~/.netrc, are libcurl's defaults. */
    UP_AUTO(CURL) *handle = up_curl.curl_easy_init();
    if (!handle || up_curl_limit_protocols(handle, protocols) ||
        up_curl.curl_easy_setopt(handle, CURLOPT_PROXY, "") ||
        up_curl.curl_easy_setopt(handle, CURLOPT_NOSIGNAL, 1L) ||
        up_curl.curl_easy_setopt(handle, CURLOPT_SSLVERSION, (long)CURL_SSLVERSION_TLSv1_2) ||
        (ca_file && !trust_only(handle, ca_file)))
        return up_fail(UP_INTERNAL, "libcurl cannot be set up for %s", protocols);

    *ret_handle = UP_TAKE(handle);
    return UP_OK;
}

void up_url_release(up_url *url)
{
    up_text_release(&url->scheme);
    up_text_release(&url->host);
}

static void CURLU_release(CURLU **parsed)
{
    up_curl.curl_url_cleanup(UP_TAKE(*parsed));
}

static up_text *part_of(CURLU *parsed, CURLUPart which)
{
    char *part = NULL;
    if (up_curl.curl_url_get(parsed, which, &part, 0) != CURLUE_OK)
        return NULL;
    up_text *copy = up_text_copy(part);
    up_curl.curl_free(part);
    return copy;
}

/* libcurl has put an address in its usual form, and never asks a resolver about localhost. */
static bool is_loopback(const char *host)
{
    struct in_addr address;
    if (inet_pton(AF_INET, host, &address) == 1)
        return ntohl(address.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
    return strcasecmp(host, "localhost") == 0 || up_text_is(host, "[::1]");
}

up_error up_url_parse(const char *text, up_url *ret_url)
{
    up_error error = load();
    if (error != UP_OK)
        return error;

    UP_AUTO(CURLU) *parsed = up_curl.curl_url();
    bool read = parsed && up_curl.curl_url_set(parsed, CURLUPART_URL, text, 0) == CURLUE_OK;
    UP_AUTO(up_text) *host = read ? part_of(parsed, CURLUPART_HOST) : NULL;
    /* Not quoted, as it may hold a password. */
    if (!host)
        return up_fail(UP_BAD_SETTINGS, "the URL is not of the form scheme://host:port");

    UP_AUTO(up_text) *user = part_of(parsed, CURLUPART_USER);
    ret_url->scheme = part_of(parsed, CURLUPART_SCHEME);
    ret_url->has_login = user != NULL;
    ret_url->loopback = is_loopback(host);
    ret_url->host = UP_TAKE(host);
    return UP_OK;
}
