/* --output human: a table for a list, and a line for each member of anything else. */
#include <string.h>
#include <time.h>

#include "common/base/clock.h"
#include "common/base/memory.h"
#include "userpool/output/printer.h"

/* A cell wider than WIDEST_COLUMN shifts the rest of its own row, rather than widening every
 * row. */
enum { GAP = 2, INDENT = 2, WIDEST_COLUMN = 64 };

/* How much of a time is shown. */
typedef enum {
    DAY = sizeof "2026-12-21" - 1,
    DAY_AND_TIME = sizeof "2026-12-21 09:58:38" - 1
} detail;

typedef struct {
    const char *header;
    const char *key;
    bool is_attribute;
} column;

/* The columns worth showing for a kind of list. Any other list shows all its members. */
typedef struct {
    const char *list;
    const char *members[8]; /* A query's result uses this view if its items have all of these. */
    column columns[8];
} view;

static const view views[] = {
    { "Users",
      { "Username", "Attributes", "UserCreateDate", "UserLastModifiedDate", "Enabled",
        "UserStatus" },
      { { "USERNAME", "Username", false },
        { "STATUS", "UserStatus", false },
        { "ENABLED", "Enabled", false },
        { "CREATED", "UserCreateDate", false },
        { "NAME", "name", true },
        { "EMAIL", "email", true },
        { "PHONE", "phone_number", true } } },
    { "Groups",
      { "GroupName", "UserPoolId", "LastModifiedDate", "CreationDate" },
      { { "GROUP", "GroupName", false },
        { "CREATED", "CreationDate", false },
        { "PRECEDENCE", "Precedence", false },
        { "DESCRIPTION", "Description", false } } },
    { "SshKeys",
      { "Fingerprint", "Type", "Bits", "PublicKey" },
      { { "FINGERPRINT", "Fingerprint", false },
        { "TYPE", "Type", false },
        { "BITS", "Bits", false },
        { "COMMENT", "Comment", false } } },
};

static bool is_attribute_list(const json_t *value)
{
    for (size_t index = 0; index < json_array_size(value); index++) {
        const json_t *pair = json_array_get(value, index);
        if (json_object_size(pair) != 2 || !up_json_text(pair, "Name") ||
            !up_json_text(pair, "Value"))
            return false;
    }
    return json_array_size(value) > 0;
}

/* Adds an ISO 8601 time in the local zone. False if the text is no such time. */
static bool add_time(up_buffer *into, const char *text, detail times)
{
    int64_t parsed = 0;
    if (!up_time_parse(text, UP_ZONE_NEEDED, &parsed))
        return false;

    time_t moment = (time_t)(parsed / UP_SECOND);
    struct tm fields;
    char local[32];
    if (!localtime_r(&moment, &fields) ||
        strftime(local, sizeof local, "%F %T", &fields) != DAY_AND_TIME)
        return false;
    up_buffer_add(into, local, times);
    return true;
}

static void add_inline(up_buffer *into, const json_t *value, detail times);

static void add_members_inline(up_buffer *into, const json_t *object, detail times)
{
    const char *separator = "";
    const char *key = NULL;
    const json_t *member = NULL;
    json_object_foreach((json_t *)object, key, member) {
        up_buffer_format(into, "%s%s=", separator, key);
        add_inline(into, member, times);
        separator = " ";
    }
}

static void add_inline(up_buffer *into, const json_t *value, detail times)
{
    if (is_attribute_list(value)) {
        UP_AUTO(json_t) *attributes = up_json_pairs_to_map(value);
        add_members_inline(into, attributes, times);
    } else if (json_is_object(value)) {
        add_members_inline(into, value, times);
    } else if (json_is_array(value)) {
        for (size_t index = 0; index < json_array_size(value); index++) {
            up_buffer_add_text(into, index > 0 ? ", " : "");
            add_inline(into, json_array_get(value, index), times);
        }
    } else if (json_is_boolean(value)) {
        up_buffer_add_text(into, json_is_true(value) ? "yes" : "no");
    } else if (json_is_number(value)) {
        UP_AUTO(up_text) *number = up_cell_text(value);
        up_buffer_add_text(into, number);
    } else if (json_is_string(value) && !add_time(into, json_string_value(value), times)) {
        up_buffer_add_text(into, json_string_value(value));
    }
}

/* Appends this text to a row, made printable. */
static void add_text(json_t *row, const char *text)
{
    UP_AUTO(up_text) *printable = up_text_printable(text);
    json_array_append_new(row, json_string_nocheck(printable));
}

static void add_cell(json_t *row, const json_t *value, detail times, const char *if_empty)
{
    UP_AUTO(up_buffer) text = { 0 };
    add_inline(&text, value, times);
    add_text(row, text.length > 0 ? text.bytes : if_empty);
}

static json_t *add_row(json_t *grid)
{
    json_t *row = json_array();
    json_array_append_new(grid, row);
    return row;
}

static long *measure(const json_t *grid)
{
    size_t index = 0;
    const json_t *row = NULL;
    size_t columns = 0;
    json_array_foreach(grid, index, row)
        columns = json_array_size(row) > columns ? json_array_size(row) : columns;

    long *widths = up_resize(NULL, columns, sizeof *widths);
    json_array_foreach(grid, index, row)
        for (size_t at = 0; at < json_array_size(row); at++) {
            long width = up_cell_width(json_string_value(json_array_get(row, at)));
            if (width > widths[at] && width <= WIDEST_COLUMN)
                widths[at] = width;
        }
    return widths;
}

static void write_grid(up_printer *printer, const json_t *grid, long indent)
{
    long *widths = measure(grid);
    for (size_t index = 0; index < json_array_size(grid); index++) {
        const json_t *row = json_array_get(grid, index);
        long spaces = indent;
        for (size_t at = 0; at < json_array_size(row); at++) {
            const char *text = json_string_value(json_array_get(row, at));
            up_printer_repeat(printer, ' ', spaces);
            up_printer_put(printer, text);
            long spare = widths[at] - up_cell_width(text);
            spaces = GAP + (spare > 0 ? spare : 0);
        }
        up_printer_put(printer, "\n");
    }
    up_free(widths);
}

/* Every key of the objects in a list, in the order they first appear. */
static json_t *merged(const json_t *objects)
{
    json_t *all = json_object();
    for (size_t index = 0; index < json_array_size(objects); index++)
        json_object_update_missing(all, json_array_get(objects, index));
    return all;
}

static void add_column(json_t *grid, const char *header, const json_t *objects, const char *key,
                       detail times)
{
    add_text(json_array_get(grid, 0), header);
    for (size_t index = 0; index < json_array_size(objects); index++)
        add_cell(json_array_get(grid, index + 1),
                 json_object_get(json_array_get(objects, index), key), times, "-");
}

static void add_every_column(json_t *grid, const json_t *objects)
{
    UP_AUTO(json_t) *all = merged(objects);
    for (void *at = json_object_iter(all); at; at = json_object_iter_next(all, at)) {
        UP_AUTO(up_text) *header = up_cell_label(json_object_iter_key(at));
        add_column(grid, header, objects, json_object_iter_key(at), DAY_AND_TIME);
    }
}

static void add_view_columns(json_t *grid, const json_t *objects, const view *chosen)
{
    UP_AUTO(json_t) *attributes = json_array();
    for (size_t index = 0; index < json_array_size(objects); index++) {
        const json_t *pairs = json_object_get(json_array_get(objects, index), "Attributes");
        json_array_append_new(attributes, is_attribute_list(pairs) ? up_json_pairs_to_map(pairs)
                                                                   : json_object());
    }
    UP_AUTO(json_t) *all_members = merged(objects);
    UP_AUTO(json_t) *all_attributes = merged(attributes);

    /* Every user has a sub, so if there is none, the admin has chosen which attributes to get. */
    bool picked = !json_object_get(all_attributes, "sub");
    for (const column *next = chosen->columns; next->header; next++) {
        if (!next->is_attribute && json_object_get(all_members, next->key))
            add_column(grid, next->header, objects, next->key, DAY);
        if (next->is_attribute && !picked && json_object_get(all_attributes, next->key))
            add_column(grid, next->header, attributes, next->key, DAY);
    }
    if (picked)
        add_every_column(grid, attributes);
}

static const view *find_view(const up_printer *printer, const char *key, const json_t *first)
{
    for (const view *next = views; next < views + UP_COUNT(views); next++) {
        const char *const *member = next->members;
        while (*member && json_object_get(first, *member))
            member++;
        if (printer->queried ? !*member : up_text_is(key, next->list))
            return next;
    }
    return NULL;
}

static void write_table(up_printer *printer, const char *key, const json_t *objects, long indent)
{
    UP_AUTO(json_t) *grid = json_array();
    for (size_t index = 0; index <= json_array_size(objects); index++)
        add_row(grid);
    const view *chosen = find_view(printer, key, json_array_get(objects, 0));
    if (chosen)
        add_view_columns(grid, objects, chosen);
    else
        add_every_column(grid, objects);
    write_grid(printer, grid, indent);
}

/* A line for each item; items that are lists line up in columns. */
static void write_items(up_printer *printer, const json_t *list, long indent)
{
    UP_AUTO(json_t) *grid = json_array();
    for (size_t index = 0; index < json_array_size(list); index++) {
        const json_t *item = json_array_get(list, index);
        json_t *row = add_row(grid);
        if (json_array_size(item) == 0 || is_attribute_list(item))
            add_cell(row, item, DAY_AND_TIME, "-");
        else
            for (size_t at = 0; at < json_array_size(item); at++)
                add_cell(row, json_array_get(item, at), DAY_AND_TIME, "-");
    }
    write_grid(printer, grid, indent);
}

static bool is_block(const json_t *value)
{
    return json_object_size(value) > 0 || up_is_object_list(value);
}

static void write_value(up_printer *printer, const char *key, const json_t *value, long indent);

static void write_members(up_printer *printer, const json_t *object, long indent)
{
    const char *key = NULL;
    const json_t *member = NULL;
    UP_AUTO(json_t) *grid = json_array();
    json_object_foreach((json_t *)object, key, member) {
        if (is_block(member))
            continue;
        UP_AUTO(up_text) *label = up_text_format("%s:", key);
        json_t *row = add_row(grid);
        add_text(row, label);
        add_cell(row, member, DAY_AND_TIME, json_is_array(member) ? "none" : "-");
    }
    write_grid(printer, grid, indent);

    json_object_foreach((json_t *)object, key, member) {
        if (!is_block(member))
            continue;
        UP_AUTO(up_text) *label = up_text_printable(key);
        up_printer_repeat(printer, ' ', indent);
        up_printer_put(printer, label);
        up_printer_put(printer, ":\n");
        write_value(printer, key, member, indent + INDENT);
    }
}

static void write_value(up_printer *printer, const char *key, const json_t *value, long indent)
{
    /* A query may have gathered the attributes of several users, and so repeat a name. */
    UP_AUTO(json_t) *attributes = is_attribute_list(value) ? up_json_pairs_to_map(value) : NULL;
    if (attributes && json_object_size(attributes) == json_array_size(value)) {
        write_members(printer, attributes, indent);
    } else if (json_is_object(value)) {
        write_members(printer, value, indent);
    } else if (up_is_object_list(value)) {
        write_table(printer, key, value, indent);
    } else if (json_is_array(value)) {
        write_items(printer, value, indent);
    } else {
        UP_AUTO(json_t) *alone = json_pack("[O]", value);
        write_items(printer, alone, indent);
    }
}

up_error up_write_human(up_printer *printer, const json_t *value)
{
    /* A reply such as {"User": {...}} needs no heading. */
    void *only = json_object_size(value) == 1 ? json_object_iter((json_t *)value) : NULL;
    if (only && !printer->queried && is_block(json_object_iter_value(only)))
        write_value(printer, json_object_iter_key(only), json_object_iter_value(only), 0);
    else
        write_value(printer, NULL, value, 0);
    return UP_OK;
}
