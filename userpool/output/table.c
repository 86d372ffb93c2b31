/* --output table: the AWS CLI's boxed tables. A value is first split into sections, each of which
 * is a title over a grid. All sections are then stretched to the width of the widest. */
#include <sys/ioctl.h>

#include "common/base/memory.h"
#include "userpool/output/printer.h"

enum { CELL_PADDING = 4, LEFT_PADDING = 2, BORDERS = 2, ASSUMED_TERMINAL_WIDTH = 80 };

typedef struct {
    up_text *title;
    long depth;
    json_t *headers; /* May be NULL. */
    json_t *rows;
    size_t columns;
    long *widths; /* Padding included. */
} section;

typedef struct {
    section *sections;
    size_t count;
    size_t capacity;
} table;

static void table_release(table *all)
{
    for (size_t index = 0; index < all->count; index++) {
        up_free(all->sections[index].title);
        json_decref(all->sections[index].headers);
        json_decref(all->sections[index].rows);
        up_free(all->sections[index].widths);
    }
    up_free(all->sections);
}

static section *add_section(table *all, const char *title, long depth)
{
    if (all->count == all->capacity) {
        all->capacity = 2 * all->capacity + 8;
        all->sections = up_resize(all->sections, all->capacity, sizeof *all->sections);
    }
    section *added = &all->sections[all->count++];
    *added = (section){ .title = up_text_printable(title), .depth = depth, .rows = json_array() };
    return added;
}

/* A row whose headers differ from the last section's starts a new section. */
static void add_row(table *all, json_t *headers, const json_t *cells)
{
    section *last = &all->sections[all->count - 1];
    if (json_array_size(last->rows) > 0 && last->headers != headers &&
        !json_equal(last->headers, headers))
        last = add_section(all, "", last->depth);
    if (!last->headers)
        last->headers = json_incref(headers);
    json_array_append(last->rows, (json_t *)cells);
}

static void add_value(table *all, const char *title, const json_t *value, long depth);

static void add_members(table *all, const json_t *object, const json_t *keys, long depth)
{
    for (size_t index = 0; index < json_array_size(keys); index++) {
        const char *key = json_string_value(json_array_get(keys, index));
        const json_t *member = json_object_get(object, key);
        if (up_is_nested(member))
            add_value(all, key, member, depth + 1);
    }
}

static void add_object(table *all, const json_t *object, long depth)
{
    UP_AUTO(json_t) *headers = up_sorted_keys(object, UP_KEYS_SCALAR);
    UP_AUTO(json_t) *nested = up_sorted_keys(object, UP_KEYS_NESTED);
    UP_AUTO(json_t) *cells = up_cells_of(object, headers);
    if (json_array_size(headers) == 1) {
        json_array_insert(cells, 0, json_array_get(headers, 0));
        add_row(all, NULL, cells);
    } else if (json_array_size(headers) > 1) {
        add_row(all, headers, cells);
    }
    add_members(all, object, nested, depth);
}

static void add_objects(table *all, const char *title, const json_t *list, long depth)
{
    UP_AUTO(json_t) *headers = up_sorted_keys(list, UP_KEYS_SCALAR);
    UP_AUTO(json_t) *nested = up_sorted_keys(list, UP_KEYS_NESTED);
    for (size_t index = 0; index < json_array_size(list); index++) {
        const json_t *object = json_array_get(list, index);
        if (index > 0 && json_array_size(nested) > 0)
            add_section(all, title ? title : "", depth);
        UP_AUTO(json_t) *cells = up_cells_of(object, headers);
        add_row(all, headers, cells);
        add_members(all, object, nested, depth);
    }
}

static bool is_row(const json_t *value)
{
    for (size_t index = 0; index < json_array_size(value); index++)
        if (up_is_nested(json_array_get(value, index)))
            return false;
    return json_array_size(value) > 0;
}

static void add_list(table *all, const json_t *list)
{
    for (size_t index = 0; index < json_array_size(list); index++) {
        const json_t *item = json_array_get(list, index);
        if (is_row(item))
            add_row(all, NULL, item);
        else
            add_value(all, NULL, item, 0);
    }
}

/* Without a title, the value continues the last section. */
static void add_value(table *all, const char *title, const json_t *value, long depth)
{
    if (up_is_nested(value) && json_array_size(value) + json_object_size(value) == 0)
        return;
    if (title)
        add_section(all, title, depth);

    if (json_is_object(value)) {
        add_object(all, value, depth);
    } else if (up_is_object_list(value)) {
        add_objects(all, title, value, depth);
    } else if (json_is_array(value)) {
        add_list(all, value);
    } else {
        UP_AUTO(json_t) *cells = json_pack("[O]", value);
        add_row(all, NULL, cells);
    }
}

static void measure_row(section *part, const json_t *cells)
{
    size_t count = json_array_size(cells);
    if (count > part->columns) {
        part->columns = count;
        part->widths = up_resize(part->widths, part->columns, sizeof *part->widths);
    }
    for (size_t column = 0; column < count; column++) {
        UP_AUTO(up_text) *text = up_cell_text(json_array_get(cells, column));
        long width = up_cell_width(text) + CELL_PADDING;
        if (width > part->widths[column])
            part->widths[column] = width;
    }
}

static long total_width(const section *part)
{
    long total = 0;
    for (size_t column = 0; column < part->columns; column++)
        total += part->widths[column];
    return total;
}

/* Returns the width of the whole table. */
static long measure(table *all)
{
    long widest = 0;
    for (section *part = all->sections; part < all->sections + all->count; part++) {
        up_free(UP_TAKE(part->widths));
        part->columns = 0;
        measure_row(part, part->headers);
        for (size_t row = 0; row < json_array_size(part->rows); row++)
            measure_row(part, json_array_get(part->rows, row));

        long grid = total_width(part);
        long title = up_cell_width(part->title);
        long width = (grid > title ? grid : title) + BORDERS * (1 + part->depth);
        widest = width > widest ? width : widest;
    }
    return widest;
}

/* Transposes a section that has headers and a single row, so that each header gets a row. */
static void transpose(section *part)
{
    if (json_array_size(part->rows) != 1 || json_array_size(part->headers) == 0)
        return;
    UP_AUTO(json_t) *headers = UP_TAKE(part->headers);
    UP_AUTO(json_t) *cells = json_incref(json_array_get(part->rows, 0));
    json_array_clear(part->rows);
    for (size_t column = 0; column < json_array_size(headers); column++)
        json_array_append_new(part->rows, json_pack("[OO]", json_array_get(headers, column),
                                                    json_array_get(cells, column)));
}

static long round_half_to_even(double number)
{
    long whole = (long)number;
    double rest = number - (double)whole;
    return whole + (rest > 0.5 || (rest == 0.5 && whole % 2 == 1));
}

/* Scales the columns to `width`, then corrects the rounding error: from the left if they came out
 * too wide, and from the right if too narrow. */
static void stretch(section *part, long width)
{
    double scale = (double)width / (double)total_width(part);
    for (size_t column = 0; column < part->columns; column++)
        part->widths[column] = round_half_to_even(scale * (double)part->widths[column]);

    long excess = total_width(part) - width;
    for (size_t column = 0; excess > 0; excess--)
        part->widths[column++ % part->columns]--;
    for (size_t column = 0; excess < 0; excess++)
        part->widths[part->columns - 1 - column++ % part->columns]++;
}

static void end_line(up_printer *printer, const section *part)
{
    up_printer_repeat(printer, '|', part->depth);
    up_printer_put(printer, "\n");
}

/* A width counts the border on the right, and in the first column the one on the left too. */
static void draw_cell(up_printer *printer, const char *text, long width, bool first, bool centred)
{
    long length = up_cell_width(text);
    long room = width - length - (first ? 2 : 1);
    long before = room >= LEFT_PADDING ? LEFT_PADDING : 0;
    if (centred)
        before = width / 2 - length / 2 - 1;
    up_printer_put(printer, first ? "|" : "");
    up_printer_repeat(printer, ' ', before);
    up_printer_put(printer, text);
    up_printer_repeat(printer, ' ', room - before);
    up_printer_put(printer, "|");
}

static void draw_row(up_printer *printer, const section *part, const json_t *cells, bool centred)
{
    up_printer_repeat(printer, '|', part->depth);
    for (size_t column = 0; column < part->columns; column++) {
        const json_t *cell = json_array_get(cells, column);
        UP_AUTO(up_text) *text = cell ? up_cell_text(cell) : up_text_copy("");
        draw_cell(printer, text, part->widths[column], column == 0, centred);
    }
    end_line(printer, part);
}

static void draw_rule(up_printer *printer, const section *part, const long *widths, size_t columns)
{
    up_printer_repeat(printer, '|', part->depth);
    up_printer_put(printer, "+");
    for (size_t column = 0; column < columns; column++) {
        up_printer_repeat(printer, '-', widths[column] - (column == 0 ? 2 : 1));
        up_printer_put(printer, "+");
    }
    end_line(printer, part);
}

static void draw_section(up_printer *printer, section *part, long width)
{
    if (*part->title) {
        up_printer_repeat(printer, '|', part->depth);
        draw_cell(printer, part->title, width, true, true);
        end_line(printer, part);
        if (json_array_size(part->rows) == 0)
            draw_rule(printer, part, &width, 1);
    }
    if (part->columns == 0)
        return;

    stretch(part, width);
    draw_rule(printer, part, part->widths, part->columns);
    if (part->headers) {
        draw_row(printer, part, part->headers, true);
        draw_rule(printer, part, part->widths, part->columns);
    }
    for (size_t row = 0; row < json_array_size(part->rows); row++)
        draw_row(printer, part, json_array_get(part->rows, row), false);
    draw_rule(printer, part, part->widths, part->columns);
}

static long terminal_width(FILE *stream)
{
    struct winsize size = { 0 };
    return ioctl(fileno(stream), TIOCGWINSZ, &size) == 0 ? size.ws_col : ASSUMED_TERMINAL_WIDTH;
}

up_error up_write_table(up_printer *printer, const json_t *value)
{
    UP_AUTO(table) all = { 0 };
    if (!json_is_null(value))
        add_value(&all, printer->title ? printer->title : "", value, 0);
    if (all.count == 0)
        return UP_OK;

    long width = measure(&all);
    if (width > terminal_width(printer->stream)) {
        for (size_t index = 0; index < all.count; index++)
            transpose(&all.sections[index]);
        width = measure(&all);
    }
    up_printer_repeat(printer, '-', width);
    up_printer_put(printer, "\n");
    for (section *part = all.sections; part < all.sections + all.count; part++)
        draw_section(printer, part, width - BORDERS * part->depth);
    return UP_OK;
}
