#include "userpool/output/printer.h"

#include <stdlib.h>
#include <string.h>

#include <utf8proc.h>

#include "common/base/memory.h"
#include "userpool/output/json.h"

static void put_bytes(up_printer *printer, const char *bytes, size_t length)
{
    if (printer->error == 0 && fwrite(bytes, 1, length, printer->stream) != length)
        printer->error = errno ? errno : EIO;
}

void up_printer_put(up_printer *printer, const char *text)
{
    put_bytes(printer, text, strlen(text));
}

void up_printer_repeat(up_printer *printer, char character, long count)
{
    char run[64];
    const long most = sizeof run;
    memset(run, character, sizeof run);
    for (; count > 0; count -= most)
        put_bytes(printer, run, (size_t)(count < most ? count : most));
}

long up_cell_width(const char *text)
{
    long width = 0;
    while (*text)
        width += utf8proc_charwidth(up_text_next_character(&text));
    return width;
}

up_text *up_cell_text(const json_t *value)
{
    if (json_is_string(value))
        return up_text_printable(json_string_value(value));
    up_buffer text = { 0 };
    up_json_spell(&text, value, UP_JSON_PYTHON);
    return up_buffer_take(&text);
}

up_text *up_cell_label(const char *key)
{
    UP_AUTO(up_buffer) upper = { 0 };
    while (*key) {
        utf8proc_uint8_t bytes[4];
        int32_t character = utf8proc_toupper(up_text_next_character(&key));
        up_buffer_add(&upper, bytes, (size_t)utf8proc_encode_char(character, bytes));
    }
    return up_text_printable(upper.bytes ? upper.bytes : "");
}

bool up_is_nested(const json_t *value)
{
    return json_is_object(value) || json_is_array(value);
}

bool up_is_object_list(const json_t *value)
{
    for (size_t index = 0; index < json_array_size(value); index++)
        if (!json_is_object(json_array_get(value, index)))
            return false;
    return json_array_size(value) > 0;
}

static void gather_keys(json_t *set, const json_t *object, up_key_filter which)
{
    const char *key = NULL;
    const json_t *member = NULL;
    json_object_foreach((json_t *)object, key, member)
        if (which & (up_is_nested(member) ? UP_KEYS_NESTED : UP_KEYS_SCALAR))
            json_object_set_new_nocheck(set, key, json_null());
}

static int compare_keys(const void *left, const void *right)
{
    return strcmp(*(const char *const *)left, *(const char *const *)right);
}

json_t *up_sorted_keys(const json_t *objects, up_key_filter which)
{
    UP_AUTO(json_t) *set = json_object();
    gather_keys(set, objects, which);
    for (size_t index = 0; index < json_array_size(objects); index++)
        gather_keys(set, json_array_get(objects, index), which);

    const char **keys = up_resize(NULL, json_object_size(set), sizeof *keys);
    size_t count = 0;
    for (void *at = json_object_iter(set); at; at = json_object_iter_next(set, at))
        keys[count++] = json_object_iter_key(at);
    qsort(keys, count, sizeof *keys, compare_keys);

    json_t *sorted = json_array();
    for (size_t index = 0; index < count; index++)
        json_array_append_new(sorted, json_string_nocheck(keys[index]));
    up_free(keys);
    return sorted;
}

json_t *up_cells_of(const json_t *object, const json_t *keys)
{
    json_t *cells = json_array();
    for (size_t index = 0; index < json_array_size(keys); index++) {
        json_t *member = json_object_get(object, json_string_value(json_array_get(keys, index)));
        json_array_append_new(cells, member ? json_incref(member) : json_string(""));
    }
    return cells;
}
