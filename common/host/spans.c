#include "common/host/spans.h"

#include <stdlib.h>

void up_spans_release(up_spans *set)
{
    up_buffer_release(&set->items);
}

void up_spans_add(up_spans *set, int64_t first, int64_t end)
{
    if (first < end)
        up_buffer_add(&set->items, &(up_span){ first, end }, sizeof(up_span));
    set->is_sorted = false;
}

static size_t count_of(const up_spans *set)
{
    return set->items.length / sizeof(up_span);
}

const up_span *up_spans_get(const up_spans *set, size_t index)
{
    return index < count_of(set) ? (const up_span *)set->items.bytes + index : NULL;
}

static int compare(const void *one, const void *other)
{
    int64_t difference = ((const up_span *)one)->first - ((const up_span *)other)->first;
    return (difference > 0) - (difference < 0);
}

static void sort_and_join(up_spans *set)
{
    up_span *items = (up_span *)set->items.bytes;
    qsort(items, count_of(set), sizeof *items, compare);
    size_t last = 0;
    for (size_t i = 1; i < count_of(set); i++) {
        if (items[i].first > items[last].end)
            items[++last] = items[i];
        else if (items[i].end > items[last].end)
            items[last].end = items[i].end;
    }
    set->items.length = (last + 1) * sizeof *items;
    set->is_sorted = true;
}

const up_span *up_spans_find(up_spans *set, int64_t first, int64_t end)
{
    if (!set->is_sorted && count_of(set) > 0)
        sort_and_join(set);
    const up_span *items = (const up_span *)set->items.bytes;
    size_t low = 0;
    for (size_t high = count_of(set); low < high;) {
        size_t middle = (low + high) / 2;
        if (items[middle].end <= first)
            low = middle + 1;
        else
            high = middle;
    }
    return low < count_of(set) && items[low].first < end ? &items[low] : NULL;
}
