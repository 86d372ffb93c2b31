/* One pass over an import's input: what the readers of the three formats share. */
#pragma once

#include "userpool/import/entry.h"
#include "userpool/import/source.h"

typedef struct {
    const up_source *source;
    up_findings *findings;
    up_date_order date_order;
    up_entry_visitor *visit;
    void *context;
    size_t entries;
} up_reading;

/* Unless the error is UP_OK, reports it and marks the entry as faulty. `column` may be NULL. */
void up_reading_check(up_reading *reading, up_entry *entry, const char *column, up_error error);

/* Checks the entry as a whole, and hands it to the visitor. */
up_error up_reading_emit(up_reading *reading, up_entry *entry);
