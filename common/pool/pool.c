#include "common/pool/pool.h"

#include <stdarg.h>

void up_pool_notice(up_pool *pool, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    up_strings_vformat(&pool->notices, format, arguments);
    va_end(arguments);
}

bool up_pool_refused_request(up_error error)
{
    static const up_cause causes[] = {
        UP_USAGE,          UP_INVALID_PARAMETER, UP_INVALID_PASSWORD,
        UP_USER_NOT_FOUND, UP_PASSWORD_REUSED,   UP_RESOURCE_NOT_FOUND,
        UP_NAME_RESERVED,  UP_USERNAME_EXISTS,   UP_ALIAS_EXISTS,
    };
    for (size_t i = 0; i < UP_COUNT(causes); i++)
        if (up_error_is(error, causes[i]))
            return true;
    return false;
}
