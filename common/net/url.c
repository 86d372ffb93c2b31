#include "common/net/url.h"

#include <arpa/inet.h>
#include <string.h>
#include <strings.h>

#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define NOT_IN_A_NAME "!\"$%&'()*+,;<=>@[\\]^`{}"

void up_url_release(up_url *url)
{
    up_text_release(&url->host);
}

static bool has_space_or_control(const char *text)
{
    while ((unsigned char)*text > ' ' && *text != '\x7f')
        text++;
    return *text != '\0';
}

/* Nothing, ":" or ":NUMBER". */
static bool is_port(const char *text)
{
    int64_t port = 0;
    return !*text || (*text == ':' && (!text[1] || up_text_to_number(text + 1, 0, 65535, &port)));
}

/* "[ADDRESS]" or "[ADDRESS%ZONE]", and then the port. */
static bool read_ipv6_host(const char *text, up_url *url)
{
    const char *end = strchr(text, ']');
    UP_AUTO(up_text) *written = up_text_slice(text + 1, strcspn(text + 1, "%]"));
    struct in6_addr address;
    char usual[INET6_ADDRSTRLEN];
    if (!end || !is_port(end + 1) || strchr(text, '@') ||
        inet_pton(AF_INET6, written, &address) != 1 ||
        !inet_ntop(AF_INET6, &address, usual, sizeof usual))
        return false;
    url->host = up_text_format("[%s]", usual);
    url->loopback = IN6_IS_ADDR_LOOPBACK(&address);
    return true;
}

/* Like libcurl, this takes 127.1 for an address. libcurl never asks a resolver about localhost. */
static bool read_name_or_ipv4_host(const char *text, up_url *url)
{
    size_t length = strcspn(text, ":");
    if (length == 0 || strpbrk(text, NOT_IN_A_NAME) || !is_port(text + length))
        return false;
    UP_AUTO(up_text) *name = up_text_slice(text, length);
    struct in_addr address;
    bool is_address = inet_aton(name, &address) != 0;
    url->host = up_text_copy(is_address ? inet_ntoa(address) : name);
    url->loopback = is_address ? ntohl(address.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET
                               : strcasecmp(name, "localhost") == 0;
    return true;
}

up_error up_url_parse(const char *text, up_url *ret_url)
{
    size_t scheme_length = strspn(text, LETTERS);
    if (scheme_length > 0 && up_text_starts(text + scheme_length, "://") &&
        !has_space_or_control(text)) {
        const char *start = text + scheme_length + strlen("://");
        UP_AUTO(up_text) *authority = up_text_slice(start, strcspn(start, "/?#"));
        const char *at = strchr(authority, '@');
        const char *host = at ? at + 1 : authority;
        ret_url->has_login = at != NULL;
        if (*host == '[' ? read_ipv6_host(host, ret_url) : read_name_or_ipv4_host(host, ret_url))
            return UP_OK;
    }
    /* The URL is not quoted, as it may hold a password. */
    return up_fail(UP_BAD_SETTINGS, "the URL is not of the form scheme://host:port");
}
