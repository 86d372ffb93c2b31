/* The limits that Cognito's API puts on a string in a request. The tool checks every request by
 * them, and the worker checks the request behind root's `passwd USER`. */
#pragma once

#include <stdint.h>

#include "common/base/error.h"

typedef struct {
    bool (*matches)(const char *text);
    const char *rule; /* completes "it must ..." */
} up_pattern;

typedef struct {
    int64_t minimum;           /* in characters */
    int64_t maximum;           /* 0 for no limit */
    const up_pattern *pattern; /* may be NULL */
    bool secret;               /* the value is never quoted in a message */
} up_text_limits;

extern const up_pattern up_pattern_visible;
extern const up_pattern up_pattern_password;
extern const up_pattern up_pattern_password_or_blank;

/* Initializers for an up_text_limits, or for one of the tool's shapes. */
#define UP_NAME_LIMITS .minimum = 1, .maximum = 128, .pattern = &up_pattern_visible
#define UP_PASSWORD_LIMITS(allowed) .maximum = 256, .pattern = (allowed), .secret = true

/* Fails with UP_INVALID_PARAMETER. `place` names the value for people, such as "--username". */
up_error up_request_text_check(const up_text_limits *limits, const char *text, const char *place);

/* The error for a value that breaks `rule`, which completes "it must ...". */
up_error up_request_text_refuse(const char *text, bool secret, const char *place, const char *rule);

/* Whether the text is not empty and has only characters that `allowed` accepts. */
bool up_request_text_consists_of(const char *text, bool (*allowed)(int32_t character));
