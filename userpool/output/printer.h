/* What the output formats share: the stream that they write to, and the conversion of values to
 * cells. */
#pragma once

#include "common/base/error.h"
#include "common/base/json.h"
#include "common/base/text.h"

typedef struct {
    FILE *stream;
    const char *title;
    bool queried;
    int error; /* The errno of the first write that failed. Later writes are dropped. */
} up_printer;

void up_printer_put(up_printer *printer, const char *text);

/* A count below 1 writes nothing. */
void up_printer_repeat(up_printer *printer, char character, long count);

/* The number of terminal columns that printable text occupies. */
long up_cell_width(const char *text);

/* A value as the AWS CLI shows it in text and tables, made printable. */
up_text *up_cell_text(const json_t *value);

/* A key in upper case, made printable. */
up_text *up_cell_label(const char *key);

bool up_is_nested(const json_t *value);
bool up_is_object_list(const json_t *value);

typedef enum { UP_KEYS_SCALAR = 1, UP_KEYS_NESTED = 2, UP_KEYS_ALL = 3 } up_key_filter;

/* Returns, in byte order, the keys whose values are of the given kind. `objects` is an object or an
 * array of objects. */
json_t *up_sorted_keys(const json_t *objects, up_key_filter which);

/* The members with these keys, and "" for each that is missing. */
json_t *up_cells_of(const json_t *object, const json_t *keys);

up_error up_write_human(up_printer *printer, const json_t *value);
up_error up_write_table(up_printer *printer, const json_t *value);
up_error up_write_text(up_printer *printer, const json_t *value);
up_error up_write_yaml(up_printer *printer, const json_t *value);
up_error up_write_yaml_stream(up_printer *printer, const json_t *value);
