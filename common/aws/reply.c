#include "common/aws/reply.h"

#include <stdlib.h>
#include <string.h>

#include "common/net/http.h"

enum { ESCAPE_LENGTH = 6 };

/* The code unit of the \uXXXX at `text`, or -1. */
static long escaped_unit(const char *text)
{
    char digits[5] = "";
    if (!up_text_starts(text, "\\u") || strnlen(text, ESCAPE_LENGTH) < ESCAPE_LENGTH)
        return -1;
    memcpy(digits, text + 2, 4);
    return strspn(digits, "0123456789abcdefABCDEF") == 4 ? strtol(digits, NULL, 16) : -1;
}

static bool within(long unit, long first, long last)
{
    return unit >= first && unit <= last;
}

json_t *up_aws_json_object(const char *bytes, size_t length)
{
    UP_AUTO(up_text) *text = up_text_slice(bytes, length);
    for (char *c = text; (c = strchr(c, '\\')) && c[1]; c += 2) {
        long unit = escaped_unit(c);
        if (within(unit, 0xd800, 0xdbff) && within(escaped_unit(c + ESCAPE_LENGTH), 0xdc00, 0xdfff))
            c += ESCAPE_LENGTH;
        else if (unit == 0 || within(unit, 0xd800, 0xdfff))
            memcpy(c + 2, (char[]){ 'f', 'f', 'f', 'd' }, 4);
    }
    UP_AUTO(json_t) *value = json_loadb(text, length, JSON_REJECT_DUPLICATES, NULL);
    return json_is_object(value) ? UP_TAKE(value) : NULL;
}

bool up_aws_is_throttling(long status, const char *type)
{
    return status == 429 || up_text_is(type, "TooManyRequestsException") ||
           up_text_is(type, "ThrottlingException");
}

bool up_aws_is_refusal_of_keys(const char *type)
{
    return up_text_starts(type, "UnrecognizedClient") ||
           up_text_starts(type, "InvalidClientTokenId") ||
           up_text_starts(type, "InvalidSignature") ||
           up_text_starts(type, "IncompleteSignature") || up_text_starts(type, "ExpiredToken");
}

/* The Type in "namespace#Type:address", or NULL if there is none. */
static up_text *type_name(const char *text)
{
    if (!text)
        return NULL;
    UP_AUTO(up_text) *head = up_text_slice(text, strcspn(text, ":"));
    const char *name = strrchr(head, '#') ? strrchr(head, '#') + 1 : head;
    return up_http_is_word(name) ? up_text_copy(name) : NULL;
}

static up_cause cause_of(long status, const char *type, const char *message,
                         const up_aws_error *errors)
{
    for (const up_aws_error *row = errors; row->type; row++)
        if (up_text_is(row->type, type) && (!row->phrase || strcasestr(message, row->phrase)))
            return row->cause;
    if (up_aws_is_throttling(status, type) || status >= 500 || status == 408 ||
        up_text_starts(type, "RequestTimeout"))
        return UP_UNREACHABLE;
    return UP_SERVICE_ERROR;
}

up_error up_aws_reply_parse(const up_aws_raw_reply *raw, const up_aws_error *errors,
                            json_t **ret_reply)
{
    UP_AUTO(json_t) *body =
        raw->length > 0 ? up_aws_json_object(raw->bytes, raw->length) : json_object();
    if (raw->status == 200) {
        if (!body)
            return up_fail(UP_SERVICE_ERROR, "the reply is not a JSON object");
        *ret_reply = UP_TAKE(body);
        return UP_OK;
    }

    UP_AUTO(up_text) *in_body = type_name(up_json_text(body, "__type"));
    UP_AUTO(up_text) *in_header = type_name(raw->error_type);
    UP_AUTO(up_text) *number = up_text_format("%ld", raw->status);
    UP_AUTO(up_text) *unexplained = up_text_format("the reply has HTTP status %s", number);
    const char *type = in_body ? in_body : in_header;
    const char *message =
        up_json_text(body, json_object_get(body, "message") ? "message" : "Message");
    if (!message || !*message)
        message = unexplained;
    return up_fail_as(cause_of(raw->status, type, message, errors), type ? type : number, "%s",
                      message);
}
