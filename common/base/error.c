#include "common/base/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    char type[96];
    char message[2048];
} failure;

static failure latest;

static const char *type_of(up_cause cause)
{
#define UP_CAUSE_TYPE(cause, type) [cause] = (type),
    static const char *const types[] = { [UP_OK] = "", UP_CAUSES(UP_CAUSE_TYPE) };
#undef UP_CAUSE_TYPE
    return types[cause];
}

__attribute__((format(printf, 2, 0))) static void record(const char *type, const char *format,
                                                         va_list arguments)
{
    /* Built aside, because the arguments may point into the failure that is replaced. */
    failure next;
    (void)snprintf(next.type, sizeof next.type, "%s", type);
    (void)vsnprintf(next.message, sizeof next.message, format, arguments);
    latest = next;
}

up_cause up_fail(up_cause cause, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    record(type_of(cause), format, arguments);
    va_end(arguments);
    return cause;
}

up_cause up_fail_errno(const char *format, ...)
{
    int number = errno;
    va_list arguments;
    va_start(arguments, format);
    record(type_of(UP_INTERNAL), format, arguments);
    va_end(arguments);
    return up_fail(UP_INTERNAL, "%s: %s", latest.message, strerror(number));
}

up_cause up_fail_as(up_cause cause, const char *type, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    record(type, format, arguments);
    va_end(arguments);
    return cause;
}

const char *up_error_message(void)
{
    return latest.message;
}

const char *up_error_type(void)
{
    return latest.type;
}
