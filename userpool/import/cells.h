/* The cells of a CSV file, read and written. */
#pragma once

#include "common/base/error.h"
#include "common/base/json.h"
#include "common/base/text.h"

enum { UP_MAX_COLUMNS = 16384 }; /* a spreadsheet's own limit */

typedef struct {
    char delimiter;
    bool has_bare_quotes; /* Cognito's CSV has no quoting, so a cell may start with " */
} up_dialect;

/* Appends the cells of the row at *cursor, and steps to the next row, also after a failure. */
up_error up_cells_read(const char **cursor, up_dialect dialect, json_t *cells);

/* Appends a cell that no spreadsheet takes for a formula, and that is read back unchanged. */
void up_cell_write(up_buffer *row, const char *value);
