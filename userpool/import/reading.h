/* What the readers of each format share. */
#pragma once

#include "userpool/import/source.h"

typedef struct {
    const up_source *source;
    up_findings *findings;
    up_date_order date_order;
    up_entry_visitor *visit;
    void *context;
    size_t entries;
} up_reading;

up_error up_read_table(up_reading *reading);
up_error up_read_json(up_reading *reading);
up_error up_read_host_files(up_reading *reading);

up_entry up_entry_new(up_place place);
void up_entry_release(up_entry *entry);

/* Reports the error, unless it is UP_OK. `column` may be NULL. */
void up_reading_check(up_reading *reading, up_entry *entry, const char *column, up_error error);

/* Checks the entry as a whole, and hands it to the visitor. */
up_error up_reading_emit(up_reading *reading, up_entry *entry);
