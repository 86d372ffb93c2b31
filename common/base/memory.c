#include "common/base/memory.h"

#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <sodium.h>

static void (*out_of_memory_handler)(void);

void up_on_out_of_memory(void (*handler)(void))
{
    out_of_memory_handler = handler;
}

_Noreturn static void out_of_memory(void)
{
    if (out_of_memory_handler)
        out_of_memory_handler();
    (void)fputs("userpool: out of memory\n", stderr);
    _exit(255);
}

void *up_alloc(size_t size)
{
    void *memory = calloc(1, size ? size : 1);
    if (!memory)
        out_of_memory();
    return memory;
}

void *up_resize(void *memory, size_t count, size_t item_size)
{
    size_t size = 0;
    if (__builtin_mul_overflow(count, item_size, &size))
        out_of_memory();

    /* realloc() could leave a copy of a secret in freed memory. */
    void *moved = up_alloc(size);
    if (memory) {
        size_t held = malloc_usable_size(memory);
        memcpy(moved, memory, held < size ? held : size);
        up_free(memory);
    }
    return moved;
}

void up_free(void *memory)
{
    if (!memory)
        return;
    sodium_memzero(memory, malloc_usable_size(memory));
    free(memory);
}
