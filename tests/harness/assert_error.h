/* For cmocka tests of functions that return an up_error.  */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "common/base/error.h"

static inline up_error assert_cause_at(up_error error, up_cause wanted, const char *file, int line)
{
    if (up_error_cause(error) != wanted)
        fail_msg("%s:%d: the cause is %d, not %d: %s", file, line, up_error_cause(error), wanted,
                 error ? error->message : "no error");
    return error;
}

/* Gives the error back. UP_NO_CAUSE stands for success. */
#define assert_cause(error, wanted) assert_cause_at(error, wanted, __FILE__, __LINE__)
