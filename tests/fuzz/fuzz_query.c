/* A query on the first line, and on the second the JSON that it reads, if not the sample. It leaves
 * that alone, means the same in parentheses, and its result prints harmlessly in every format. */
#include <string.h>

#include "tests/fuzz/fuzz.h"
#include "userpool/output/output.h"
#include "userpool/query/query.h"

static const char sample[] =
    "{\"Users\": [{\"Username\": \"ana\", \"Enabled\": true, \"Attributes\": [{\"Name\": \"name\","
    " \"Value\": \"Ana\\u001b[2J\\u202e\\n\"}]}, {\"Username\": \"bo\", \"Enabled\": false}],"
    " \"n\": [3, -1.5, 9223372036854775807], \"s\": [\"b\", \"\", \"é\"], \"z\": null}";

static json_t *result_of(const char *text, const json_t *document, up_error *ret_error)
{
    UP_AUTO(up_query) *query = NULL;
    json_t *result = NULL;
    up_error error = up_query_compile(text, &query);
    if (error == UP_OK)
        error = up_query_run(query, document, &result);
    EXPECT(up_error_cause(error) == (result ? UP_NO_CAUSE : UP_USAGE));
    *ret_error = error;
    return result;
}

static void expect_harmless(const char *format, const json_t *result, bool queried)
{
    UP_AUTO(up_text) *shown = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&shown, &size);
    up_error error = up_output_write(stream, format, "Fuzz", result, queried);
    EXPECT(fclose(stream) == 0 && error == UP_OK && strlen(shown) == size);

    for (const char *cursor = shown; *cursor;) {
        int32_t character = up_text_next_character(&cursor);
        EXPECT(character == '\n' || character == '\t' ||
               (character > 0 && character != 0x202e && !up_character_is_control(character)));
    }
    if (size > 0 && up_text_is(format, "json")) {
        UP_AUTO(json_t) *read_back = json_loads(shown, JSON_DECODE_ANY | JSON_ALLOW_NUL, NULL);
        EXPECT(json_equal(result, read_back));
    }
}

void fuzz_one(const char *bytes, size_t size)
{
    UP_AUTO(up_text) *input = up_text_slice(bytes, strnlen(bytes, size));
    char *rest = input;
    const char *text = strsep(&rest, "\n");
    UP_AUTO(json_t) *document = json_loads(rest ? rest : sample, 0, NULL);
    UP_AUTO(json_t) *before = json_deep_copy(document);
    up_error error = UP_OK;
    UP_AUTO(json_t) *result = document ? result_of(text, document, &error) : NULL;
    EXPECT(!document || json_equal(document, before));
    if (!result)
        return;

    /* The longer form may pass a limit that the shorter keeps. */
    UP_AUTO(up_text) *longer = up_text_format("(%s) | @", text);
    UP_AUTO(json_t) *same = result_of(longer, document, &error);
    EXPECT(same ? json_equal(result, same) : strstr(error->message, " too ") != NULL);

    for (size_t i = 0; up_output_format_name(i); i++)
        expect_harmless(up_output_format_name(i), result, result != document);
}
