#include "common/snapshot/array.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "common/base/memory.h"

void *up_table_alloc(size_t count, size_t item_size)
{
    /* Huge pages avoid nearly all the page faults. */
    const size_t huge_page = 2 << 20;
    char *table = up_resize(NULL, count, item_size);
    size_t size = count * item_size;
    size_t skipped = -(uintptr_t)table % huge_page;
    if (size >= skipped + huge_page)
        (void)madvise(table + skipped, (size - skipped) / huge_page * huge_page, MADV_HUGEPAGE);
    return table;
}

void up_array_release(up_array *array)
{
    free(array->items);
    *array = (up_array){ 0 };
}

void *up_array_add(up_array *array, size_t count, size_t item_size)
{
    size_t held = array->count;
    array->count += count;
    if (!array->items || array->count > array->capacity) {
        /* The growth factor is large because untouched memory costs nothing, while each copy
         * does. */
        array->capacity = 8 * held + count;
        void *moved = up_table_alloc(array->capacity, item_size);
        if (array->items)
            memcpy(moved, array->items, held * item_size);
        free(array->items);
        array->items = moved;
    }
    return (char *)array->items + held * item_size;
}
