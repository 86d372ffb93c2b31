/* Memory for the builder's large tables. They hold no secrets, and growing and wiping them the way
 * up_buffer does would take most of the time of publishing a snapshot. */
#pragma once

#include <stddef.h>

/* A growable array. Initialise it with { 0 }. */
typedef struct {
    void *items;
    size_t count;
    size_t capacity;
} up_array;
void up_array_release(up_array *array);

/* Appends `count` zeroed items, and returns the first of them. Existing items may move. */
__attribute__((returns_nonnull)) void *up_array_add(up_array *array, size_t count,
                                                    size_t item_size);

/* Returns zeroed memory, to be released with free(). Like up_alloc(), it ends the process if memory
 * runs out. */
__attribute__((malloc, returns_nonnull)) void *up_table_alloc(size_t count, size_t item_size);
