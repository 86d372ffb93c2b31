/* A list to import, as a table or as JSON, in any encoding. The input is also tried as the value of
 * a cell, which export must write so that it is no formula and reads back unchanged. */
#include <string.h>

#include "tests/fuzz/entries.h"
#include "tests/fuzz/fuzz.h"
#include "userpool/import/cells.h"

static void try_as_cell(const char *value)
{
    UP_AUTO(up_buffer) row = { 0 };
    UP_AUTO(json_t) *cells = json_array();
    up_cell_write(&row, value);
    up_buffer_add_text(&row, ",next\r\n");
    EXPECT(!strchr("=+-@\t\r ", row.bytes[row.bytes[0] == '"']));

    const char *cursor = row.bytes;
    EXPECT(up_cells_read(&cursor, (up_dialect){ ',', false }, cells) == UP_OK && !*cursor);
    EXPECT(json_array_size(cells) == 2);
    EXPECT(up_text_is(json_string_value(json_array_get(cells, 0)), value));
}

void fuzz_one(const char *bytes, size_t size)
{
    UP_AUTO(up_source) source = { 0 };
    if (!fuzz_source_add(&source, UP_LIST_FILE, bytes, size))
        return;
    UP_AUTO(up_findings) findings = up_findings_new();
    UP_AUTO(json_t) *entries = fuzz_entries(&source, &findings);
    for (size_t i = 0; i < json_array_size(entries); i++)
        EXPECT(!json_object_get(json_array_get(entries, i), "Hash"));
    fuzz_expect_same_from_windows(&source, entries, &findings);
    try_as_cell(source.parts[UP_LIST_FILE].text);
}
