/* A set of numbers, filled first and searched afterwards. All zeros is the empty set. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    size_t count;
    size_t room;
    uint64_t *items;
    bool out_of_memory; /* so that some are missing */
} up_keys;

void up_keys_add(up_keys *keys, uint64_t key);

/* Needed between an addition and a search. */
void up_keys_sort(up_keys *keys);

bool up_keys_have(const up_keys *keys, uint64_t key);
void up_keys_release(up_keys *keys);
