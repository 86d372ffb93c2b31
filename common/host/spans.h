/* Sets of uids or gids, as runs of consecutive ids. */
#pragma once

#include "common/base/text.h"

typedef struct {
    int64_t first, end; /* `end` is the first id past it */
} up_span;

/* Start with `UP_AUTO(up_spans) set = { 0 };`. */
typedef struct {
    up_buffer items; /* of up_span */
    bool is_sorted;
} up_spans;
void up_spans_release(up_spans *set);

void up_spans_add(up_spans *set, int64_t first, int64_t end);

/* NULL past the last. They are in the order of adding, until the first search joins them. */
const up_span *up_spans_get(const up_spans *set, size_t index);

/* The lowest span that has any of these ids, or NULL. */
const up_span *up_spans_find(up_spans *set, int64_t first, int64_t end);
