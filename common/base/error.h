/* The one error type. A function that fails returns its cause and leaves a sentence for people,
 * the way libc leaves errno. The programs have one thread. */
#pragma once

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
typedef enum { UP_OK, UP_CAUSES(UP_CAUSE_CONSTANT) } up_cause;
#undef UP_CAUSE_CONSTANT

/* Records the message and returns `cause`. The arguments may include up_error_message(). */
__attribute__((format(printf, 2, 3))) up_cause up_fail(up_cause cause, const char *format, ...);

/* Like up_fail(UP_INTERNAL, ...), with the text of errno appended. */
__attribute__((format(printf, 1, 2))) up_cause up_fail_errno(const char *format, ...);

/* Like up_fail(), but reported under another type than the cause's own. */
__attribute__((format(printf, 3, 4))) up_cause up_fail_as(up_cause cause, const char *type,
                                                          const char *format, ...);

/* Of the latest failure. The message may hold users' text: see up_text_printable(). */
const char *up_error_message(void);
const char *up_error_type(void);
