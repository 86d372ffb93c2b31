#include "userpool/import/table.h"

#include <string.h>

#include "common/rules/attributes.h"
#include "common/rules/names.h"
#include "userpool/import/cells.h"
#include "userpool/import/decode.h"
#include "userpool/import/fields.h"

enum { MAX_ROWS_ABOVE_HEADER = 50, MAX_HEADER_BYTES = 65536 };

typedef struct {
    up_reading *reading;
    const char *cursor;
    up_place place;
    up_dialect dialect;
    json_t *header;
    json_t *fields;  /* for each column; "" for one without a header */
    json_t *labels;  /* for each column, as messages name it */
    json_t *columns; /* the labels again, by field */
    json_t *gids;    /* of the groups seen so far */
    bool named_by_email;
} table;

static void table_release(table *sheet)
{
    json_t_release(&sheet->header);
    json_t_release(&sheet->fields);
    json_t_release(&sheet->labels);
    json_t_release(&sheet->columns);
    json_t_release(&sheet->gids);
}

static const char *text_at(const json_t *list, size_t index)
{
    const char *text = json_string_value(json_array_get(list, index));
    return text ? text : "";
}

static up_error next_row(table *sheet, json_t *cells)
{
    const char *start = sheet->cursor;
    up_error error = up_cells_read(&sheet->cursor, sheet->dialect, cells);
    sheet->place.line += up_count_line_ends(start, sheet->cursor);
    return error;
}

static size_t count_known(const up_source *source, const char *line, char delimiter)
{
    UP_AUTO(json_t) *cells = json_array();
    UP_AUTO(json_t) *known = json_object();
    (void)up_cells_read(&line, (up_dialect){ delimiter, true }, cells);
    for (size_t i = 0; i < json_array_size(cells); i++) {
        UP_AUTO(up_text) *field = up_field_named(source, text_at(cells, i));
        if (field && !strpbrk(text_at(cells, i), ",;\t|"))
            json_object_set_new(known, field, json_true());
    }
    return json_object_size(known);
}

/* The header is the line with the most known columns, by the delimiter that gives the most. */
static bool find_header(table *sheet)
{
    size_t best = 0;
    size_t rows = 0;
    size_t title_line = 0;
    const char *at = sheet->cursor;
    for (size_t line = 1; *at && rows <= MAX_ROWS_ABOVE_HEADER; line++) {
        size_t length = strcspn(at, "\r\n");
        UP_AUTO(up_text) *row = length < MAX_HEADER_BYTES ? up_text_slice(at, length) : NULL;
        bool filled = strspn(at, ",;|\t \"") < length;
        for (const char *delimiter = ",;\t|"; row && filled && *delimiter; delimiter++) {
            size_t known = count_known(sheet->reading->source, row, *delimiter);
            if (known > best) {
                best = known;
                sheet->cursor = at;
                sheet->place.line = line;
                sheet->dialect = (up_dialect){ *delimiter, strcasestr(row, "cognito:username") };
            }
        }
        if (filled && !title_line && !up_text_starts(at, "sep="))
            title_line = line;
        rows += filled;
        at += length;
        up_skip_line_end(&at);
    }
    if (best > 0 && title_line < sheet->place.line)
        up_findings_remark(sheet->reading->findings, sheet->place,
                           "this is the header; what stands above it was not read.");
    return best > 0;
}

static up_error name_column(table *sheet, const char *header, const char *label)
{
    UP_AUTO(up_text) *field = *header ? up_field_named(sheet->reading->source, header) : NULL;
    const char *earlier = field ? up_json_text(sheet->columns, field) : NULL;
    up_error error = UP_OK;
    if (*header && !field)
        error = up_field_refuse(header);
    else if (earlier && !up_text_is(field, UP_FIELD_IGNORED))
        error = up_fail(UP_INVALID_PARAMETER, "It means the same as column %s.", earlier);
    else if (up_text_starts(field, "custom:"))
        error = up_attribute_check_name(field);

    /* An unknown column is ignored, so that the others can still be checked. */
    const char *meaning = error != UP_OK ? UP_FIELD_IGNORED : field ? field : "";
    json_array_append_new(sheet->fields, json_string(meaning));
    up_json_set_text(sheet->columns, meaning, label);
    return error;
}

static up_error find_usernames(table *sheet)
{
    if (json_object_get(sheet->columns, "username"))
        return UP_OK;
    const char *stand_in =
        json_object_get(sheet->columns, UP_LOGIN_ATTRIBUTE) ? UP_LOGIN_ATTRIBUTE : "email";
    if (!json_object_get(sheet->columns, stand_in))
        return up_fail(UP_INVALID_PARAMETER,
                       "No column holds the usernames. Give it the header \"username\".");

    json_object_set(sheet->columns, "username", json_object_get(sheet->columns, stand_in));
    sheet->named_by_email = up_text_is(stand_in, "email");
    for (size_t i = 0; i < json_array_size(sheet->fields); i++)
        if (up_text_is(text_at(sheet->fields, i), UP_LOGIN_ATTRIBUTE))
            json_array_set_new(sheet->fields, i, json_string("username"));
    return UP_OK;
}

static bool read_header(table *sheet)
{
    up_findings *findings = sheet->reading->findings;
    const up_place place = sheet->place;
    up_error error = next_row(sheet, sheet->header);
    for (size_t i = 0; error == UP_OK && i < json_array_size(sheet->header); i++) {
        const char *header = text_at(sheet->header, i);
        json_array_append_new(sheet->labels, *header ? json_sprintf("%zu (%s)", i + 1, header)
                                                     : json_sprintf("%zu", i + 1));
        up_error unknown = name_column(sheet, header, text_at(sheet->labels, i));
        if (unknown != UP_OK)
            up_findings_error(findings, place, text_at(sheet->labels, i), unknown);
    }
    if (error == UP_OK)
        error = find_usernames(sheet);
    if (error != UP_OK)
        up_findings_error(findings, place, NULL, error);
    if (sheet->named_by_email)
        up_findings_remark(findings, place, "there is no username column, so the addresses serve.");
    if (sheet->dialect.has_bare_quotes && sheet->reading->date_order == UP_ORDER_UNKNOWN)
        sheet->reading->date_order = UP_MONTH_FIRST;
    return error == UP_OK;
}

/* The column group_gids has the gid of each of the row's groups, in order. */
static up_error define_groups(table *sheet, up_entry *user, const char *cell)
{
    UP_AUTO(json_t) *gids = up_field_items(cell);
    if (*cell && json_array_size(gids) != json_array_size(user->groups))
        up_reading_check(sheet->reading, user, "group_gids",
                         up_fail(UP_INVALID_PARAMETER, "There must be one gid for each group."));

    up_error error = UP_OK;
    for (size_t i = 0; error == UP_OK && !user->is_faulty && i < json_array_size(gids); i++) {
        const char *name = text_at(user->groups, i);
        if (up_text_is(up_json_text(sheet->gids, name), text_at(gids, i)))
            continue;
        up_json_set_text(sheet->gids, name, text_at(gids, i));

        UP_AUTO(up_entry) group = up_entry_new(user->place);
        UP_AUTO(up_text) *number = NULL;
        group.columns = sheet->columns;
        group.is_group = true;
        group.name = up_text_copy(name);
        up_error fault = up_spell_id(text_at(gids, i), UP_ORDER_UNKNOWN, &number);
        up_reading_check(sheet->reading, &group, "group_gids",
                         fault == UP_OK ? up_id_parse("gid", number, &group.gid) : fault);
        error = up_reading_emit(sheet->reading, &group);
    }
    return error;
}

static up_error read_user(table *sheet, up_place place, const json_t *cells)
{
    UP_AUTO(up_entry) user = up_entry_new(place);
    user.columns = sheet->columns;
    const char *gids = "";
    for (size_t i = 0; i < json_array_size(cells); i++) {
        const char *field = text_at(sheet->fields, i);
        if (up_text_is(field, "group_gids"))
            gids = text_at(cells, i);
        up_reading_check(sheet->reading, &user, text_at(sheet->labels, i),
                         up_field_set(sheet->reading, &user, field, text_at(cells, i)));
    }
    if (sheet->named_by_email)
        user.name = up_text_copy(up_json_text(user.attributes, "email"));
    up_error error = define_groups(sheet, &user, gids);
    return error == UP_OK ? up_reading_emit(sheet->reading, &user) : error;
}

/* The number of the column that has a word for a sum, if the other cells have only numbers. */
static size_t find_sum_label(const json_t *cells)
{
    static const char words[] = " total totals subtotal sum summe gesamt ";
    size_t found = 0;
    for (size_t i = 0; i < json_array_size(cells); i++) {
        const char *cell = text_at(cells, i);
        if (!cell[strspn(cell, "0123456789.,' ")])
            continue;
        UP_AUTO(up_text) *word = up_text_format(" %s ", cell);
        if (found || !strcasestr(words, word))
            return 0;
        found = i + 1;
    }
    return found;
}

/* `row` is the text of the cells. *column is the number of the one at fault. */
static up_error check_shape(const table *sheet, const char *row, const json_t *cells,
                            size_t *column)
{
    for (*column = 1; *column <= json_array_size(cells); ++*column)
        if (*text_at(cells, *column - 1) && !*text_at(sheet->fields, *column - 1))
            return up_fail(UP_INVALID_PARAMETER,
                           "This value has no header. Does a cell before it hold a '%c' without "
                           "quotes?",
                           sheet->dialect.delimiter);
    bool is_short = *text_at(sheet->fields, json_array_size(cells));
    if (is_short && !sheet->dialect.has_bare_quotes && sheet->dialect.delimiter == ',' &&
        memmem(row, (size_t)(sheet->cursor - row), "\\,", 2))
        return up_fail(UP_INVALID_PARAMETER,
                       "The row is short of cells, and \\, was read as a comma within one. Put a "
                       "cell that ends in \\ in quotes.");
    if (is_short && json_array_size(cells) == 1)
        return up_fail(UP_INVALID_PARAMETER,
                       "The row ends after one cell. If it is a user, end it with '%c'; if not, "
                       "remove it.",
                       sheet->dialect.delimiter);
    *column = find_sum_label(cells);
    if (*column)
        return up_fail(UP_INVALID_PARAMETER, "This looks like a row of sums. Remove it; or, if it "
                                             "is a user, give them a full name.");
    return UP_OK;
}

static bool is_empty(const json_t *cells)
{
    for (size_t i = 0; i < json_array_size(cells); i++)
        if (*text_at(cells, i))
            return false;
    return true;
}

static up_error read_rows(table *sheet)
{
    up_findings *findings = sheet->reading->findings;
    up_error error = UP_OK;
    for (bool told_of_short_row = false; error == UP_OK && *sheet->cursor;) {
        UP_AUTO(json_t) *cells = json_array();
        const up_place place = sheet->place;
        const char *row = sheet->cursor;
        up_error fault = next_row(sheet, cells);
        /* Files that were joined repeat the header. */
        if (fault == UP_OK && (is_empty(cells) || json_equal(cells, sheet->header)))
            continue;

        size_t column = json_array_size(cells) + 1;
        if (fault == UP_OK)
            fault = check_shape(sheet, row, cells, &column);
        if (fault != UP_OK) {
            UP_AUTO(up_text) *number = up_text_format("%zu", column);
            const char *label = text_at(sheet->labels, column - 1);
            up_findings_error(findings, place, *label ? label : number, fault);
            continue;
        }
        if (!told_of_short_row && *text_at(sheet->fields, json_array_size(cells))) {
            told_of_short_row = true;
            up_findings_remark(findings, place,
                               "this is the first row with fewer cells than the header; those "
                               "missing at the end count as empty.");
        }
        error = read_user(sheet, place, cells);
    }
    return error;
}

up_error up_read_table(up_reading *reading)
{
    UP_AUTO(table) sheet = {
        .reading = reading,
        .cursor = reading->source->parts[UP_LIST_FILE].text,
        .place.file = reading->source->parts[UP_LIST_FILE].name,
        .header = json_array(),
        .fields = json_array(),
        .labels = json_array(),
        .columns = json_object(),
        .gids = json_object(),
    };
    if (find_header(&sheet))
        return read_header(&sheet) ? read_rows(&sheet) : UP_OK;

    up_findings_error(
        reading->findings, sheet.place, NULL,
        up_fail(UP_INVALID_PARAMETER,
                "There is no header, such as username,name,email, within the first %d rows. (For a "
                "passwd file, use --passwd.)",
                MAX_ROWS_ABOVE_HEADER + 1));
    return UP_OK;
}
