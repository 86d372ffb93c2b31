/* Sets of uids or gids, stored as ranges of consecutive ids. */
#pragma once

#include "common/base/text.h"

typedef struct {
    int64_t first, end; /* `end` is one past the last id */
} up_span;

/* Start with `UP_AUTO(up_spans) set = { 0 };`. */
typedef struct {
    up_buffer items; /* of up_span */
    bool is_sorted;
} up_spans;
void up_spans_release(up_spans *set);

void up_spans_add(up_spans *set, int64_t first, int64_t end);

/* Returns NULL past the last span. Spans are in the order in which they were added, until the first
 * search sorts and merges them. */
const up_span *up_spans_get(const up_spans *set, size_t index);

/* Returns the lowest span that overlaps the ids from `first` up to `end`, or NULL. */
const up_span *up_spans_find(up_spans *set, int64_t first, int64_t end);
