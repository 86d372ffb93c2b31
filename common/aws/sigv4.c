#include "common/aws/sigv4.h"

#include <string.h>
#include <time.h>

#include "common/base/digest.h"
#include "common/net/http.h"

#define ALGORITHM "AWS4-HMAC-SHA256"

static up_text *hash_of(const char *text)
{
    up_digest digest = up_sha256(text, strlen(text));
    return up_to_hex(digest.bytes, sizeof digest.bytes);
}

/* Also writes the list of signed headers. */
static up_text *canonical_request(const up_aws_message *message, const char *stamp,
                                  const char *token, up_buffer *names)
{
    const char *const sorted_headers[][2] = {
        { "content-type", UP_AWS_CONTENT_TYPE },
        { "host", message->endpoint->host },
        { "x-amz-date", stamp },
        { "x-amz-security-token", token },
        { "x-amz-target", message->target },
    };
    up_buffer request = { 0 };
    up_buffer_format(&request, "POST\n%s\n\n", message->endpoint->path);
    for (size_t i = 0; i < UP_COUNT(sorted_headers); i++) {
        if (!sorted_headers[i][1])
            continue;
        up_buffer_format(&request, "%s:%s\n", sorted_headers[i][0], sorted_headers[i][1]);
        up_buffer_format(names, "%s%s", i > 0 ? ";" : "", sorted_headers[i][0]);
    }
    UP_AUTO(up_text) *body_hash = hash_of(message->body);
    up_buffer_format(&request, "\n%s\n%s", names->bytes, body_hash);
    return up_buffer_take(&request);
}

/* A chain of HMACs over each part of the scope, and then over the text. */
static up_text *signature_of(const char *text, const char *scope, const char *secret)
{
    UP_AUTO(up_text) *seed = up_text_format("AWS4%s", secret);
    UP_AUTO(up_digest) key = up_hmac_sha256(seed, strlen(seed), scope, strcspn(scope, "/"));
    for (const char *slash = strchr(scope, '/'); slash; slash = strchr(slash + 1, '/'))
        key = up_hmac_sha256(key.bytes, sizeof key.bytes, slash + 1, strcspn(slash + 1, "/"));
    key = up_hmac_sha256(key.bytes, sizeof key.bytes, text, strlen(text));
    return up_to_hex(key.bytes, sizeof key.bytes);
}

void up_aws_sign(const up_aws_message *message, const up_aws_keys *keys, up_buffer *headers)
{
    char stamp[32] = "";
    struct tm parts = { 0 };
    gmtime_r(&(time_t){ message->time / UP_SECOND }, &parts);
    (void)strftime(stamp, sizeof stamp, "%Y%m%dT%H%M%SZ", &parts);

    UP_AUTO(up_buffer) names = { 0 };
    UP_AUTO(up_text) *request = canonical_request(message, stamp, keys->token, &names);
    UP_AUTO(up_text) *request_hash = hash_of(request);
    UP_AUTO(up_text) *scope = up_text_format("%.8s/%s/%s/aws4_request", stamp,
                                             message->endpoint->region, message->service);
    UP_AUTO(up_text) *text = up_text_format(ALGORITHM "\n%s\n%s\n%s", stamp, scope, request_hash);
    UP_AUTO(up_text) *signature = signature_of(text, scope, keys->secret);
    UP_AUTO(up_text) *authorization =
        up_text_format(ALGORITHM " Credential=%s/%s, SignedHeaders=%s, Signature=%s", keys->id,
                       scope, names.bytes, signature);

    up_http_add_header(headers, "Authorization", authorization);
    up_http_add_header(headers, "X-Amz-Date", stamp);
    if (keys->token)
        up_http_add_header(headers, "X-Amz-Security-Token", keys->token);
}
