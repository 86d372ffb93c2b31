#include "common/base/lines.h"

#include <string.h>

#include "common/base/file.h"
#include "common/base/memory.h"

enum { MAX_FILE_BYTES = 64 * 1024 * 1024 };

#define BLANKS " \t\r"

void up_lines_release(up_lines *lines)
{
    for (size_t i = 0; i < lines->count; i++)
        up_strings_release(&lines->items[i]);
    up_free(lines->items);
    *lines = (up_lines){ 0 };
}

static void add_line(up_lines *lines, const char *line)
{
    up_strings words = { 0 };
    for (line += strspn(line, BLANKS); *line; line += strspn(line, BLANKS)) {
        size_t length = *line == '[' ? strcspn(line, "]") : strcspn(line, BLANKS "[");
        length += line[length] == ']';
        up_strings_add_slice(&words, line, length);
        line += length;
    }
    if (words.count == 0)
        return;
    if (lines->count == lines->capacity) {
        lines->capacity = lines->capacity ? 2 * lines->capacity : 16;
        lines->items = up_resize(lines->items, lines->capacity, sizeof *lines->items);
    }
    lines->items[lines->count++] = words;
}

up_lines up_lines_split(const char *text)
{
    up_lines lines = { 0 };
    UP_AUTO(up_text) *copy = up_text_copy(text);
    UP_AUTO(up_buffer) joined = { 0 };
    for (char *rest = copy, *line; (line = strsep(&rest, "\n"));) {
        size_t length = strcspn(line, "#");
        bool continues = rest && length > 0 && !line[length] && line[length - 1] == '\\';
        up_buffer_format(&joined, "%.*s ", (int)(length - continues), line);
        if (continues)
            continue;
        UP_AUTO(up_text) *whole = up_buffer_take(&joined);
        add_line(&lines, whole);
    }
    return lines;
}

up_lines up_lines_read(const char *path)
{
    UP_AUTO(up_buffer) text = { 0 };
    return up_file_read_path(path, MAX_FILE_BYTES, &text) == UP_OK
               ? up_lines_split(text.bytes)
               : (up_lines){ .is_unreadable = true };
}
