#include "nss_userpool/keys.h"

#include <stdlib.h>

static int compare(const void *one, const void *other)
{
    return (*(const uint64_t *)one > *(const uint64_t *)other) -
           (*(const uint64_t *)one < *(const uint64_t *)other);
}

void up_keys_add(up_keys *keys, uint64_t key)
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

void up_keys_sort(up_keys *keys)
{
    if (keys->count > 0)
        qsort(keys->items, keys->count, sizeof(*keys->items), compare);
}

bool up_keys_have(const up_keys *keys, uint64_t key)
{
    return keys->count > 0 && bsearch(&key, keys->items, keys->count, sizeof(key), compare);
}

void up_keys_release(up_keys *keys)
{
    free(keys->items);
    *keys = (up_keys){ 0 };
}
