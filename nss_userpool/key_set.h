/* A set of numbers, which is filled first and searched afterwards. A zeroed up_key_set is an empty
 * set. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    size_t count;
    size_t room;
    uint64_t *items;
    bool out_of_memory; /* an addition failed, so some keys are missing */
} up_key_set;

void up_key_set_add(up_key_set *keys, uint64_t key);

/* Must be called after the last addition and before a search. */
void up_key_set_sort(up_key_set *keys);

bool up_key_set_has(const up_key_set *keys, uint64_t key);
void up_key_set_release(up_key_set *keys);
