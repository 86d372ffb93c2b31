#include "nss_userpool/key_set.h"

#include <stdlib.h>

static int compare(const void *one, const void *other)
{
    return (*(const uint64_t *)one > *(const uint64_t *)other) -
           (*(const uint64_t *)one < *(const uint64_t *)other);
}

void up_key_set_add(up_key_set *keys, uint64_t key)
{
    if (keys->count == keys->room) {
        uint64_t *grown = reallocarray(keys->items, 2 * keys->room + 8, sizeof(*grown));
        keys->out_of_memory |= !grown;
        if (!grown)
            return;
        keys->items = grown;
        keys->room = 2 * keys->room + 8;
    }
    keys->items[keys->count++] = key;
}

void up_key_set_sort(up_key_set *keys)
{
    if (keys->count > 0)
        qsort(keys->items, keys->count, sizeof(*keys->items), compare);
}

bool up_key_set_has(const up_key_set *keys, uint64_t key)
{
    return keys->count > 0 && bsearch(&key, keys->items, keys->count, sizeof(key), compare);
}

void up_key_set_release(up_key_set *keys)
{
    free(keys->items);
    *keys = (up_key_set){ 0 };
}
