#include "userpool/import/cells.h"

#include <string.h>

#include "userpool/import/decode.h"

/* Spreadsheets show a cell that starts with it as text. */
#define GUARD '\''

/* Whether a value would be taken for a formula, or changed by reading. Guards of the value's own
 * are looked past, so that reading can tell whether one was added. */
static bool needs_guard(const char *value)
{
    while (*value == GUARD)
        value++;
    const char *cursor = value;
    int32_t first = *value ? up_text_next_character(&cursor) : 0;
    int32_t last = first;
    while (*cursor)
        last = up_text_next_character(&cursor);

    /* The full-width forms, which East Asian spreadsheets treat alike. */
    int32_t plain = first > 0xff00 && first < 0xff5f ? first - 0xfee0 : first;
    return plain == '=' || plain == '+' || plain == '-' || plain == '@' ||
           up_character_is_blank(first) || up_character_is_blank(last) || strchr(value, '\r');
}

void up_cell_write(up_buffer *row, const char *value)
{
    bool guarded = needs_guard(value);
    if (!guarded && !strpbrk(value, ",;|\t\n\"\\")) {
        up_buffer_add_text(row, value);
        return;
    }
    UP_AUTO(up_text) *doubled = up_text_replace(value, "\"", "\"\"");
    up_buffer_format(row, "\"%s%s\"", guarded ? "'" : "", doubled);
}

static const char *skip_padding(const char *at, char delimiter)
{
    for (const char *next = at; *at && *at != delimiter && *at != '\r' && *at != '\n'; at = next)
        if (!up_character_is_blank(up_text_next_character(&next)))
            break;
    return at;
}

static bool ends_cell(char next, char delimiter)
{
    return !next || next == delimiter || next == '\r' || next == '\n';
}

/* From the opening quote to the end of the cell; NULL unless the quotes enclose all of it. */
static const char *read_quoted(const char *at, char delimiter, up_buffer *cell)
{
    for (const char *quote; (quote = strchr(++at, '"'));) {
        bool doubled = quote[1] == '"';
        up_buffer_add(cell, at, (size_t)(quote - at) + doubled);
        at = quote + 1;
        if (!doubled) {
            at = skip_padding(at, delimiter);
            return ends_cell(*at, delimiter) ? at : NULL;
        }
    }
    return NULL;
}

static const char *read_bare(const char *at, char delimiter, up_buffer *cell)
{
    for (;; at += 2) {
        const char *start = at;
        while (!ends_cell(*at, delimiter) && !(at[0] == '\\' && at[1] == ','))
            at++;
        up_buffer_add(cell, start, (size_t)(at - start));
        if (*at != '\\')
            return at;
        up_buffer_add_text(cell, ",");
    }
}

static up_text *value_of(const up_buffer *cell, bool quoted)
{
    if (quoted && cell->bytes[0] == GUARD && needs_guard(cell->bytes + 1))
        return up_text_copy(cell->bytes + 1);
    UP_AUTO(up_text) *value = up_text_stripped(cell->bytes, cell->length);
    if (value[0] == GUARD && needs_guard(value + 1))
        return up_text_copy(value + 1);
    if (!strchr(value, '\r'))
        return UP_TAKE(value);
    UP_AUTO(up_text) *without_pairs = up_text_replace(value, "\r\n", "\n");
    return up_text_replace(without_pairs, "\r", "\n");
}

up_error up_cells_read(const char **cursor, up_dialect dialect, json_t *cells)
{
    UP_AUTO(up_buffer) cell = { 0 };
    up_error error = UP_OK;
    const char *at = *cursor;
    for (bool more = true; more; at += more) {
        at = skip_padding(at, dialect.delimiter);
        cell.length = 0;
        const char *end = *at == '"' ? read_quoted(at, dialect.delimiter, &cell) : NULL;
        if (*at == '"' && !end && !dialect.has_bare_quotes)
            error = up_fail(UP_INVALID_PARAMETER,
                            "The quote that opens this cell is not closed at its end.");
        else if (json_array_size(cells) == UP_MAX_COLUMNS)
            error = up_fail(UP_INVALID_PARAMETER, "There are more than %d cells.", UP_MAX_COLUMNS);
        if (error != UP_OK)
            break;

        cell.length = end ? cell.length : 0;
        at = end ? end : read_bare(at, dialect.delimiter, &cell);
        UP_AUTO(up_text) *value = value_of(&cell, end != NULL);
        json_array_append_new(cells, json_string_nocheck(value));
        more = *at == dialect.delimiter;
    }
    *cursor = at + strcspn(at, "\r\n");
    up_skip_line_end(cursor);
    return error;
}
