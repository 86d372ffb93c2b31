/* Memory allocation for the programs. The PAM and NSS modules must not use it, because a failed
 * allocation ends the process. The PAM module treats that exit of the worker as a refusal. All
 * memory is wiped when it is freed. */
#pragma once

#include <stddef.h>

/* Returns zeroed memory. */
__attribute__((malloc, returns_nonnull)) void *up_alloc(size_t size);

/* Resizes to hold `count` items. Any added memory is zeroed. */
__attribute__((returns_nonnull)) void *up_resize(void *memory, size_t count, size_t item_size);

/* Sets a function to call before a failed allocation ends the process. It must not allocate. */
void up_on_out_of_memory(void (*handler)(void));

/* Wipes and frees any memory that came from malloc(). */
void up_free(void *memory);
