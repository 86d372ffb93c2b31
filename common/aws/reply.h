/* Reads the replies of AWS's JSON protocol. Nothing here touches the network. */
#pragma once

#include "common/base/error.h"
#include "common/base/json.h"

/* A table of these ends with a row that has no type. The first matching row is used. */
typedef struct {
    const char *type;
    const char *phrase; /* a part of the message; NULL for any */
    up_cause cause;
} up_aws_error;

typedef struct {
    long status;
    const char *error_type; /* the header x-amzn-ErrorType; may be NULL */
    const char *bytes;
    size_t length;
} up_aws_raw_reply;

/* Status 200 gives an object. Any other gives the service's own type and message, and as the cause
 * that of `errors`; else UP_UNREACHABLE for throttling, a timeout or a 5xx; else UP_SERVICE_ERROR,
 * which a malformed success is as well. */
up_error up_aws_reply_parse(const up_aws_raw_reply *raw, const up_aws_error *errors,
                            json_t **ret_reply);

bool up_aws_is_throttling(long status, const char *type);

/* Whether AWS did not accept who the caller is, as opposed to what they may do. */
bool up_aws_is_refusal_of_keys(const char *type);

/* NULL unless it is a JSON object. A NUL or half a surrogate pair, which any user can put in an
 * attribute, becomes U+FFFD rather than spoil a whole page of users or cut a string short. */
json_t *up_aws_json_object(const char *bytes, size_t length);
