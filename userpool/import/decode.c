#include "userpool/import/decode.h"

#include <iconv.h>
#include <string.h>

#define MARK(bytes) bytes, sizeof(bytes) - 1
#define AS_CSV "Save the sheet as CSV, and import that."

typedef struct {
    const char *bytes;
    size_t length;
    const char *meaning;
} signature;

static const signature byte_order_marks[] = {
    { MARK("\xef\xbb\xbf"), "UTF-8" },    { MARK("\xff\xfe\0\0"), "UTF-32LE" },
    { MARK("\0\0\xfe\xff"), "UTF-32BE" }, { MARK("\xff\xfe"), "UTF-16LE" },
    { MARK("\xfe\xff"), "UTF-16BE" },     { 0 },
};

static const signature not_text[] = {
    { MARK("PK\3\4"), "a workbook or a zip archive. " AS_CSV },
    { MARK("\xd0\xcf\x11\xe0"), "a workbook. " AS_CSV },
    { MARK("\x1f\x8b"), "compressed. Unpack it first." },
    { MARK("SQLite format 3"), "a database. A backup is read by: userpool restore" },
    { 0 },
};

static const char *recognise(const signature *known, const up_buffer *raw)
{
    for (; known->bytes; known++)
        if (raw->length >= known->length && memcmp(raw->bytes, known->bytes, known->length) == 0)
            return known->meaning;
    return NULL;
}

bool up_skip_line_end(const char **cursor)
{
    const char *at = *cursor;
    size_t returns = at[0] == '\r' && at[1] == '\r' && at[2] == '\n' ? 2 : at[0] == '\r';
    *cursor += returns + (at[returns] == '\n');
    return *cursor != at;
}

size_t up_count_line_ends(const char *from, const char *to)
{
    size_t count = 0;
    while (from < to)
        if ((*from == '\n' || *from == '\r') && up_skip_line_end(&from))
            count++;
        else
            from++;
    return count;
}

bool up_character_is_blank(int32_t character)
{
    return character == ' ' || (character >= '\t' && character <= '\r') || character == 0xa0 ||
           (character >= 0x2000 && character <= 0x200b) || character == 0x200e ||
           character == 0x200f || character == 0x202f || character == 0x3000 || character == 0xfeff;
}

up_text *up_text_stripped(const char *text, size_t length)
{
    const char *first = NULL;
    const char *end = text;
    for (const char *cursor = text; cursor < text + length;) {
        const char *start = cursor;
        if (up_character_is_blank(up_text_next_character(&cursor)))
            continue;
        first = first ? first : start;
        end = cursor;
    }
    return first ? up_text_slice(first, (size_t)(end - first)) : up_text_copy("");
}

static size_t line_at(const up_buffer *text, const char *at)
{
    return 1 + up_count_line_ends(text->bytes, at);
}

static up_error convert(up_buffer *text, const char *name, const char *encoding)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return up_fail(UP_USAGE, "the encoding %s is not known; \"iconv -l\" lists them", encoding);

    UP_AUTO(up_buffer) converted = { 0 };
    char *from = text->bytes;
    size_t unread = text->length;
    bool stuck = false;
    do {
        char chunk[4096];
        char *to = chunk;
        size_t room = sizeof chunk;
        stuck = iconv(converter, &from, &unread, &to, &room) == (size_t)-1 && errno != E2BIG;
        up_buffer_add(&converted, chunk, sizeof chunk - room);
        explicit_bzero(chunk, sizeof chunk);
    } while (unread > 0 && !stuck);
    iconv_close(converter);
    if (stuck)
        return up_fail(UP_INVALID_PARAMETER,
                       "%s, line %zu: this is not %s text. Name its encoding with --encoding.",
                       name, line_at(&converted, converted.bytes + converted.length), encoding);

    up_buffer_release(text);
    *text = converted;
    converted = (up_buffer){ 0 };
    return UP_OK;
}

/* The encoding of a file that is not UTF-8 can only be guessed, so a remark names the guess. */
static up_error convert_unmarked(up_buffer *text, const char *name, up_findings *findings)
{
    if (text->length >= 2 && !text->bytes[0] != !text->bytes[1])
        return convert(text, name, text->bytes[0] ? "UTF-16LE" : "UTF-16BE");

    const char *stray = NULL;
    size_t strays = 0;
    size_t sequences = 0;
    for (const char *cursor = text->bytes; *cursor;) {
        int32_t character = up_text_next_character(&cursor);
        sequences += character >= 0x80;
        if (character < 0 && strays++ == 0)
            stray = cursor - 1;
    }
    if (!stray)
        return UP_OK;
    const up_place place = { name, line_at(text, stray) };
    if (sequences > 0)
        return up_fail(UP_INVALID_PARAMETER,
                       "%s, line %zu: this is not UTF-8, though other parts of the file are. Save "
                       "it as UTF-8, or name its encoding with --encoding.",
                       name, place.line);

    size_t start = (size_t)(stray - text->bytes);
    while (start > 0 && !strchr(",;:\t\r\n\"", text->bytes[start - 1]))
        start--;
    up_error error = convert(text, name, "WINDOWS-1252");
    if (error != UP_OK)
        return error;
    UP_AUTO(up_text) *sample =
        up_text_slice(text->bytes + start, strcspn(text->bytes + start, ",;:\t\r\n\""));
    up_findings_remark(findings, place,
                       "this is not UTF-8, and was read as Windows-1252: \"%s\". If that looks "
                       "wrong, name the encoding with --encoding.",
                       sample);
    return UP_OK;
}

up_error up_import_decode(up_buffer *raw, const char *name, const char *encoding,
                          up_findings *findings, up_text **ret_text)
{
    up_buffer_add_text(raw, "");
    const char *kind = recognise(not_text, raw);
    if (kind)
        return up_fail(UP_INVALID_PARAMETER, "%s is %s", name, kind);

    const char *marked = recognise(byte_order_marks, raw);
    encoding = marked ? marked : encoding;
    up_error error =
        encoding ? convert(raw, name, encoding) : convert_unmarked(raw, name, findings);
    if (error != UP_OK)
        return error;

    /* Some Windows programs end a file with Ctrl-Z. */
    if (raw->length > 0 && raw->bytes[raw->length - 1] == '\x1a')
        raw->bytes[--raw->length] = '\0';
    if (strlen(raw->bytes) != raw->length)
        return up_fail(UP_INVALID_PARAMETER, "%s, line %zu: a NUL byte; this is not a text file.",
                       name, line_at(raw, raw->bytes + strlen(raw->bytes)));
    if (!up_text_is_utf8(raw->bytes))
        return up_fail(UP_INVALID_PARAMETER, "%s holds what is no Unicode character.", name);

    size_t marks = 0;
    while (up_text_starts(raw->bytes + marks, "\xef\xbb\xbf"))
        marks += 3;
    memmove(raw->bytes, raw->bytes + marks, raw->length - marks + 1);
    *ret_text = up_buffer_take(raw);
    return UP_OK;
}
