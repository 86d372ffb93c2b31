/* --output text: a line of tab-separated scalars for each object, which starts with the key that
 * the object is under. */
#include "userpool/output/printer.h"

static void write_value(up_printer *printer, const json_t *value, const char *label);

static void write_line(up_printer *printer, const char *label, const json_t *cells)
{
    if (json_array_size(cells) == 0)
        return;
    if (label)
        up_printer_put(printer, label);
    for (size_t index = 0; index < json_array_size(cells); index++) {
        UP_AUTO(up_text) *text = up_cell_text(json_array_get(cells, index));
        up_printer_put(printer, label || index > 0 ? "\t" : "");
        up_printer_put(printer, text);
    }
    up_printer_put(printer, "\n");
}

/* The objects of one list share their columns, so that a missing member leaves an empty one. */
static void write_object(up_printer *printer, const json_t *object, const char *label,
                         const json_t *columns)
{
    UP_AUTO(json_t) *cells = up_cells_of(object, columns);
    write_line(printer, label, cells);

    UP_AUTO(json_t) *nested = up_sorted_keys(object, UP_KEYS_NESTED);
    for (size_t index = 0; index < json_array_size(nested); index++) {
        const char *key = json_string_value(json_array_get(nested, index));
        if (up_json_lists(columns, key))
            continue;
        UP_AUTO(up_text) *inner_label = up_cell_label(key);
        write_value(printer, json_object_get(object, key), inner_label);
    }
}

static void write_list(up_printer *printer, const json_t *list, const char *label)
{
    size_t index = 0;
    json_t *item = NULL;
    UP_AUTO(json_t) *scalars = json_array();
    json_array_foreach(list, index, item) {
        if (!up_is_nested(item) && label)
            write_value(printer, item, label);
        else if (!up_is_nested(item))
            json_array_append(scalars, item);
    }
    write_line(printer, NULL, scalars);

    UP_AUTO(json_t) *columns = up_sorted_keys(list, UP_KEYS_SCALAR);
    json_array_foreach(list, index, item) {
        if (json_is_object(item))
            write_object(printer, item, label, columns);
        else if (json_is_array(item))
            write_list(printer, item, label);
    }
}

static void write_value(up_printer *printer, const json_t *value, const char *label)
{
    if (json_is_object(value)) {
        UP_AUTO(json_t) *columns = up_sorted_keys(value, UP_KEYS_SCALAR);
        write_object(printer, value, label, columns);
    } else if (json_is_array(value)) {
        write_list(printer, value, label);
    } else {
        UP_AUTO(json_t) *cells = json_pack("[O]", value);
        write_line(printer, label, cells);
    }
}

up_error up_write_text(up_printer *printer, const json_t *value)
{
    write_value(printer, value, NULL);
    return UP_OK;
}
