#include "userpool/import/source.h"

#include <string.h>
#include <sys/stat.h>

#include "common/base/file.h"
#include "userpool/import/decode.h"

/* Beside the rows, a table has its header, and perhaps a title. */
enum { SPARE_LINES = 100 };

void up_source_release(up_source *source)
{
    for (size_t i = 0; i < UP_SOURCE_PARTS; i++)
        up_text_release(&source->parts[i].text);
}

static const char *skip_space(const char *text)
{
    return text + strspn(text, " \t\r\n");
}

/* A title such as "[Draft] Staff" is not JSON. */
bool up_source_is_json(const char *text)
{
    text = skip_space(text);
    return *text == '{' || (*text == '[' && strchr("{]\"", *skip_space(text + 1)));
}

up_error up_source_refuse_size(const char *name)
{
    return up_fail(UP_LIMIT_EXCEEDED, "%s has more than the limit of %d rows. Split it.", name,
                   UP_MAX_IMPORT_ROWS);
}

/* Estimates the rows without parsing, so that a huge file is refused quickly. In JSON, only lines
 * that start an object count. */
static size_t count_rows(const char *text)
{
    size_t rows = 0;
    for (bool json = up_source_is_json(text); *text; text += strspn(text, "\r\n")) {
        size_t length = strcspn(text, "\r\n");
        rows += json ? *text == '{' : strspn(text, ",;|\t \"") < length;
        text += length;
    }
    return rows;
}

up_error up_source_add(up_source *source, up_source_part part, const char *name, up_buffer *raw,
                       up_findings *findings)
{
    UP_AUTO(up_text) *text = NULL;
    up_error error = up_import_decode(raw, name, source->encoding, findings, &text);
    if (error != UP_OK)
        return error;
    if (count_rows(text) > UP_MAX_IMPORT_ROWS + SPARE_LINES)
        return up_source_refuse_size(name);
    source->parts[part].name = name;
    source->parts[part].text = UP_TAKE(text);
    return UP_OK;
}

up_error up_source_add_file(up_source *source, up_source_part part, const char *path,
                            up_findings *findings)
{
    struct stat status;
    bool piped = up_text_is(path, "-");
    if (!piped && stat(path, &status) == 0 && status.st_size > UP_MAX_IMPORT_BYTES)
        return up_fail(UP_LIMIT_EXCEEDED, "%s is larger than the limit of %d MiB. Split it.", path,
                       UP_MAX_IMPORT_BYTES >> 20);

    UP_AUTO(up_buffer) raw = { 0 };
    const char *name = piped ? "standard input" : path;
    up_error error = piped ? up_file_read(STDIN_FILENO, name, UP_MAX_IMPORT_BYTES, &raw)
                           : up_file_read_path(path, UP_MAX_IMPORT_BYTES, &raw);
    if (error != UP_OK)
        return up_fail(UP_USAGE, "%s", error->message);
    return up_source_add(source, part, name, &raw, findings);
}
