/* Memory for the builder's large tables. They hold no secret, and growing and wiping them as
 * up_buffer does would take most of the time of a publish. */
#pragma once

#include <stddef.h>

/* Start with { 0 }. */
typedef struct {
    void *items;
    size_t count;
    size_t capacity;
} up_array;
void up_array_release(up_array *array);

/* Adds `count` zeroed items, and returns the first. The others may move. */
__attribute__((returns_nonnull)) void *up_array_add(up_array *array, size_t count,
                                                    size_t item_size);

/* Zeroed, for free(). Like up_alloc(), it ends the process if memory runs out. */
__attribute__((malloc, returns_nonnull)) void *up_table_alloc(size_t count, size_t item_size);
