/* The one error type. A function that can fail returns an up_error: UP_OK, or a value with a cause,
 * a message for people and, where one input is at fault, the name of that field.
 *
 * An error never changes and lasts until the process ends. It can therefore be kept, ignored or
 * returned after other calls have failed, and is never freed. The programs have one thread. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Each cause, and the type under which the admin tool reports it. */
#define UP_CAUSES(X)                                                 \
    /* This host */                                                  \
    X(UP_INTERNAL, "InternalErrorException")                         \
    X(UP_USAGE, "UsageError")                                        \
    X(UP_BAD_SETTINGS, "SettingsError")                              \
    X(UP_UNREACHABLE, "EndpointConnectionError")                     \
    X(UP_DELIVERY_FAILED, "CodeDeliveryFailureException")            \
    /* Admin operations */                                           \
    X(UP_INVALID_PARAMETER, "InvalidParameterException")             \
    X(UP_INVALID_PASSWORD, "InvalidPasswordException")               \
    X(UP_PASSWORD_REUSED, "PasswordHistoryPolicyViolationException") \
    X(UP_USER_NOT_FOUND, "UserNotFoundException")                    \
    X(UP_USERNAME_EXISTS, "UsernameExistsException")                 \
    X(UP_NAME_RESERVED, "InvalidParameterException")                 \
    X(UP_ALIAS_EXISTS, "AliasExistsException")                       \
    X(UP_GROUP_EXISTS, "GroupExistsException")                       \
    X(UP_RESOURCE_NOT_FOUND, "ResourceNotFoundException")            \
    X(UP_UNSUPPORTED_USER_STATE, "UnsupportedUserStateException")    \
    X(UP_TRIGGER_REFUSED, "UserLambdaValidationException")           \
    X(UP_TRIGGER_BAD_REPLY, "InvalidLambdaResponseException")        \
    X(UP_TRIGGER_BROKEN, "UnexpectedLambdaException")                \
    X(UP_WRONG_CODE, "CodeMismatchException")                        \
    X(UP_EXPIRED_CODE, "ExpiredCodeException")                       \
    X(UP_LIMIT_EXCEEDED, "LimitExceededException")                   \
    X(UP_TOO_MANY_REQUESTS, "TooManyRequestsException")              \
    /* Any other type that a service names; see up_fail_as(). */     \
    X(UP_SERVICE_ERROR, "ServiceError")                              \
    /* Logins */                                                     \
    X(UP_WRONG_PASSWORD, "NotAuthorizedException")                   \
    X(UP_LOCKED_OUT, "NotAuthorizedException")                       \
    X(UP_DISABLED, "NotAuthorizedException")                         \
    X(UP_TEMPORARY_EXPIRED, "NotAuthorizedException")                \
    X(UP_NOT_AUTHORIZED, "NotAuthorizedException")                   \
    X(UP_RESET_REQUIRED, "PasswordResetRequiredException")           \
    X(UP_CHANGE_REQUIRED, "NotAuthorizedException")                  \
    X(UP_ABANDONED, "NotAuthorizedException")

#define UP_CAUSE_CONSTANT(cause, type) cause,
typedef enum { UP_NO_CAUSE, UP_CAUSES(UP_CAUSE_CONSTANT) } up_cause;
#undef UP_CAUSE_CONSTANT

typedef struct {
    up_cause cause;
    const char *type;    /* as the admin tool reports it, such as "UserNotFoundException" */
    const char *field;   /* such as "email"; NULL if no single input is at fault */
    const char *message; /* it may hold users' text: see up_text_printable() */
} up_failure;

typedef const up_failure *up_error;

#define UP_OK ((up_error)NULL)

static inline up_cause up_error_cause(up_error error)
{
    return error ? error->cause : UP_NO_CAUSE;
}

static inline bool up_error_is(up_error error, up_cause cause)
{
    return error && error->cause == cause;
}

bool up_error_has_type(up_error error, const char *type);

#define UP_MAKES_ERROR(format_index)                                                  \
    __attribute__((format(printf, format_index, (format_index) + 1), returns_nonnull, \
                   warn_unused_result))

UP_MAKES_ERROR(2) up_error up_fail(up_cause cause, const char *format, ...);

/* Like up_fail(UP_INTERNAL, ...), with the text of errno appended. */
UP_MAKES_ERROR(1) up_error up_fail_errno(const char *format, ...);

/* Like up_fail(), but reported under another type than the cause's own. */
UP_MAKES_ERROR(3) up_error up_fail_as(up_cause cause, const char *type, const char *format, ...);

/* The same cause, type and field with another message. */
UP_MAKES_ERROR(2) up_error up_error_reword(up_error error, const char *format, ...);

/* The same error with `field` at fault. UP_OK stays UP_OK. */
up_error up_error_in_field(up_error error, const char *field);
