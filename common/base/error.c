#include "common/base/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "common/base/cleanup.h"
#include "common/base/memory.h"

enum { MAX_MESSAGE_BYTES = 2048, MAX_NAME_BYTES = 96 };

/* Errors and their texts are stored in blocks that are never freed. */
typedef struct block {
    struct block *previous;
    size_t error_count;
    size_t text_bytes;
    up_failure errors[256];
    char text[32 * 1024];
} block;

/* The first block is static, so that a login can report a wrong password without an allocation. */
static block first_block;
static block *current = &first_block;

static const char *type_of(up_cause cause)
{
#define UP_CAUSE_TYPE(cause, type) [cause] = (type),
    static const char *const types[] = { [UP_NO_CAUSE] = "", UP_CAUSES(UP_CAUSE_TYPE) };
#undef UP_CAUSE_TYPE
    return types[cause];
}

/* `stored` is the same member of the error that this one was made from, and is not copied again. */
static const char *store_text(const char *text, const char *stored, size_t max_bytes)
{
    if (!text || text == stored)
        return text;
    size_t length = strnlen(text, max_bytes - 1);
    char *copy = memcpy(current->text + current->text_bytes, text, length);
    current->text_bytes += length + 1;
    return copy;
}

static bool are_equal(up_error one, up_error other)
{
    return one->cause == other->cause && strcmp(one->message, other->message) == 0 &&
           strcmp(one->type, other->type) == 0 &&
           strcmp(one->field ? one->field : "", other->field ? other->field : "") == 0;
}

static up_error store(up_failure error, up_failure source)
{
    /* An import gets "User does not exist." for each row, and needs only one copy of it. */
    for (size_t i = current->error_count; i > 0; i--)
        if (are_equal(&current->errors[i - 1], &error))
            return &current->errors[i - 1];

    if (current->error_count == UP_COUNT(current->errors) ||
        sizeof current->text - current->text_bytes < MAX_MESSAGE_BYTES + 2 * MAX_NAME_BYTES) {
        block *next = up_alloc(sizeof *next);
        next->previous = current;
        current = next;
    }
    up_failure *stored = &current->errors[current->error_count++];
    stored->cause = error.cause;
    stored->type = store_text(error.type, source.type, MAX_NAME_BYTES);
    stored->field = store_text(error.field, source.field, MAX_NAME_BYTES);
    stored->message = store_text(error.message, source.message, MAX_MESSAGE_BYTES);
    return stored;
}

__attribute__((format(printf, 2, 0))) static up_error
store_with_message(up_failure error, const char *format, va_list arguments)
{
    char message[MAX_MESSAGE_BYTES];
    (void)vsnprintf(message, sizeof message, format, arguments);
    error.message = message;
    return store(error, (up_failure){ 0 });
}

up_error up_fail(up_cause cause, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    up_error error =
        store_with_message((up_failure){ cause, .type = type_of(cause) }, format, arguments);
    va_end(arguments);
    return error;
}

up_error up_fail_errno(const char *format, ...)
{
    int number = errno;
    char what[MAX_MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(what, sizeof what, format, arguments);
    va_end(arguments);
    return up_fail(UP_INTERNAL, "%s: %s", what, strerror(number));
}

up_error up_fail_as(up_cause cause, const char *type, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    up_error error = store_with_message((up_failure){ cause, .type = type }, format, arguments);
    va_end(arguments);
    return error;
}

up_error up_error_reword(up_error error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    up_error reworded = store_with_message(*error, format, arguments);
    va_end(arguments);
    return reworded;
}

up_error up_error_in_field(up_error error, const char *field)
{
    return error ? store((up_failure){ error->cause, error->type, field, error->message }, *error)
                 : UP_OK;
}

bool up_error_has_type(up_error error, const char *type)
{
    return error && strcmp(error->type, type) == 0;
}
