#include "fetcher/curl.h"

#include "common/base/memory.h"

up_curl_functions up_curl;

static char explanation[CURL_ERROR_SIZE];
static const char *ca_file;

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
    up_error error = up_library_load("libcurl.so.4", names, &up_curl);
    if (error != UP_OK)
        return error;
    /* With our allocator, libcurl's copies of passwords and tokens are wiped too. */
    if (up_curl.curl_global_init_mem(CURL_GLOBAL_DEFAULT, up_alloc, up_free, reallocate,
                                     up_text_copy, allocate_items) != CURLE_OK)
        return up_fail(UP_INTERNAL, "cannot start libcurl");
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

static CURLcode limit_protocols(CURL *handle, bool for_mail)
{
#if LIBCURL_VERSION_NUM >= 0x075500 /* 7.85 */
    return up_curl.curl_easy_setopt(handle, CURLOPT_PROTOCOLS_STR,
                                    for_mail ? "smtp,smtps" : "http,https");
#else
    long bits = for_mail ? CURLPROTO_SMTP | CURLPROTO_SMTPS : CURLPROTO_HTTP | CURLPROTO_HTTPS;
    return up_curl.curl_easy_setopt(handle, CURLOPT_PROTOCOLS, bits);
#endif
}

/* libcurl prefers the content to the file's name, and so opens the file only if there is none. */
static bool trust_only(CURL *handle, const up_buffer *content)
{
    struct curl_blob blob = { content->bytes, content->length, CURL_BLOB_COPY };
    return up_curl.curl_easy_setopt(handle, CURLOPT_CAINFO, ca_file) == CURLE_OK &&
           up_curl.curl_easy_setopt(handle, CURLOPT_CAPATH, NULL) == CURLE_OK &&
           (content->length == 0 ||
            up_curl.curl_easy_setopt(handle, CURLOPT_CAINFO_BLOB, &blob) == CURLE_OK);
}

up_error up_curl_open(const up_packet *setup, CURL **ret_handle)
{
    up_error error = load();
    if (error != UP_OK)
        return error;

    /* Verifying peers, and ignoring redirects and ~/.netrc, are libcurl's defaults. */
    bool for_mail = setup->numbers[UP_SETUP_PROTOCOL] == UP_FETCH_SMTP;
    ca_file = setup->texts[UP_SETUP_CA_FILE];
    UP_AUTO(CURL) *handle = up_curl.curl_easy_init();
    if (!handle || limit_protocols(handle, for_mail) ||
        up_curl.curl_easy_setopt(handle, CURLOPT_PROXY, "") ||
        up_curl.curl_easy_setopt(handle, CURLOPT_NOSIGNAL, 1L) ||
        up_curl.curl_easy_setopt(handle, CURLOPT_ERRORBUFFER, explanation) ||
        up_curl.curl_easy_setopt(handle, CURLOPT_SSLVERSION, (long)CURL_SSLVERSION_TLSv1_2) ||
        (ca_file && !trust_only(handle, &setup->body)))
        return up_fail(UP_INTERNAL, "libcurl cannot be set up for %s",
                       for_mail ? "smtp,smtps" : "http,https");
#if LIBCURL_VERSION_NUM >= 0x075700 /* 7.87 */
    /* Otherwise libcurl waits for a name lookup that hangs, until the parent kills the fetcher. */
    (void)up_curl.curl_easy_setopt(handle, CURLOPT_QUICK_EXIT, 1L);
#endif

    *ret_handle = UP_TAKE(handle);
    return UP_OK;
}

static up_fetch_outcome outcome_of(CURLcode code)
{
    switch (code) {
    case CURLE_OK:
        return UP_FETCH_DONE;
    case CURLE_COULDNT_RESOLVE_HOST:
    case CURLE_COULDNT_CONNECT:
    case CURLE_SEND_ERROR:
    case CURLE_RECV_ERROR:
    case CURLE_GOT_NOTHING:
    case CURLE_PARTIAL_FILE:
    case CURLE_SSL_CONNECT_ERROR:
        return UP_FETCH_UNREACHABLE;
    case CURLE_OPERATION_TIMEDOUT:
        return UP_FETCH_TIMED_OUT;
    case CURLE_ABORTED_BY_CALLBACK:
        return UP_FETCH_HUNG_UP;
    case CURLE_PEER_FAILED_VERIFICATION:
        return UP_FETCH_BAD_CERTIFICATE;
    case CURLE_SSL_CACERT_BADFILE:
        return UP_FETCH_BAD_CA_FILE;
    default:
        return UP_FETCH_FAILED;
    }
}

void up_curl_report(CURLcode code, up_packet *reply)
{
    reply->numbers[UP_REPLY_OUTCOME] = outcome_of(code);
    /* Given the content of the file, libcurl would speak of a "blob" and not name the file. */
    if (code == CURLE_SSL_CACERT_BADFILE && ca_file)
        reply->texts[UP_REPLY_DETAIL] =
            up_text_format("error setting certificate file: %s", ca_file);
    else
        reply->texts[UP_REPLY_DETAIL] =
            up_text_copy(*explanation ? explanation : up_curl.curl_easy_strerror(code));
    *explanation = '\0';
}
