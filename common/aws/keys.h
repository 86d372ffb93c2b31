/* One set of AWS credentials. */
#pragma once

#include "common/base/error.h"
#include "common/base/text.h"

/* Start with `UP_AUTO(up_aws_keys) keys = { 0 };`. */
typedef struct {
    up_text *id; /* NULL while there are none */
    up_text *secret;
    up_text *token;  /* may be NULL */
    int64_t expires; /* as up_now(); 0 for never, or unknown */
} up_aws_keys;
void up_aws_keys_release(up_aws_keys *keys);

/* An empty token counts as no token. `source` names the origin of the keys in error messages. */
up_error up_aws_keys_set(const char *source, const char *id, const char *secret, const char *token,
                         up_aws_keys *ret_keys);

/* From the JSON of a container, an instance or, when `from_process`, a credential_process. */
up_error up_aws_keys_parse(const char *source, const up_buffer *json, bool from_process,
                           up_aws_keys *ret_keys);
