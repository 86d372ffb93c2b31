/* Large libraries are loaded on first use: most runs never call them, and loading them would take
 * longer than a whole account check. */
#pragma once

#include <stddef.h>

#include "common/base/error.h"

/* With `#define FUNCTIONS(X) X(curl_easy_init) X(curl_easy_perform)`:
 *
 *     typedef struct { FUNCTIONS(UP_LIBRARY_MEMBER) } table;
 *     static const char *const names[] = { FUNCTIONS(UP_LIBRARY_NAME) NULL };
 */
#define UP_LIBRARY_MEMBER(function) __typeof__(function) *(function);
#define UP_LIBRARY_NAME(function) #function,

/* Fills `table` with one function for each name, or leaves it untouched. */
up_error up_library_load(const char *soname, const char *const names[], void *table);
