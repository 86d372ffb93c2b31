#include "userpool/arguments/shorthand.h"

#include <string.h>

#include <utf8proc.h>

#include "common/base/text.h"

#define SPACES " \t\n\v\f\r"
#define KEY_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_.#/:"
#define QUOTING_HINT                                                                      \
    "Put a value with commas, quotes or brackets in quotes that the shell leaves, as in " \
    "'Value=\"a,b\"'."

typedef struct {
    const char *start;
    const char *at;
} scanner;

static up_error refuse(const scanner *scan, const char *problem)
{
    size_t column = up_text_characters(scan->start) - up_text_characters(scan->at) + 1;
    return up_fail(UP_USAGE, "at character %zu: %s", column, problem);
}

static void skip(scanner *scan, const char *characters)
{
    scan->at += strspn(scan->at, characters);
}

/* White space as Python defines it, which is what the AWS CLI trims from the end of a value. */
static bool is_space(int32_t character)
{
    utf8proc_category_t category = utf8proc_category(character);
    return (character >= '\t' && character <= '\r') || (character >= 0x1c && character <= 0x1f) ||
           character == 0x85 ||
           (category >= UTF8PROC_CATEGORY_ZS && category <= UTF8PROC_CATEGORY_ZP);
}

static bool ends_bare_value(const char *at, bool is_first)
{
    if ((unsigned char)*at < ' ')
        return is_first || !is_space(*at);
    return strchr(is_first ? ",'\"=[{" : ",'\"]}", *at) != NULL;
}

static up_text *scan_bare(scanner *scan)
{
    const char *start = scan->at;
    const char *end = start;
    while (!ends_bare_value(scan->at, scan->at == start)) {
        scan->at += up_text_starts(scan->at, "\\,");
        if (!is_space(up_text_next_character(&scan->at)))
            end = scan->at;
    }
    UP_AUTO(up_text) *escaped = up_text_slice(start, (size_t)(end - start));
    return up_text_replace(escaped, "\\,", ",");
}

static up_error scan_quoted(scanner *scan, up_text **ret_value)
{
    const char escape[] = { '\\', *scan->at, '\0' };
    const char *quote = escape + 1;
    const char *start = scan->at + 1;
    const char *end = start;
    while (*end && *end != *quote)
        end += up_text_starts(end, escape) || up_text_starts(end, "\\\\") ? 2 : 1;
    /* If every later quote is escaped, as in "C:\", the last one closes the value. */
    if (!*end)
        end = strrchr(start, *quote);
    if (!end)
        return refuse(scan, "this quote is never closed.");

    UP_AUTO(up_text) *escaped = up_text_slice(start, (size_t)(end - start));
    UP_AUTO(up_text) *with_quotes = up_text_replace(escaped, escape, quote);
    *ret_value = up_text_replace(with_quotes, "\\\\", "\\");
    scan->at = end + 1;
    return UP_OK;
}

static up_error scan_pair(scanner *scan, json_t *object)
{
    UP_AUTO(up_text) *key = up_text_slice(scan->at, strspn(scan->at, KEY_CHARACTERS));
    if (json_object_get(object, key))
        return refuse(scan, "this key is there twice. Items are separated by spaces, not commas.");
    skip(scan, KEY_CHARACTERS);
    skip(scan, SPACES);
    if (*scan->at != '=')
        return refuse(scan, json_object_size(object) ? "expected '='. " QUOTING_HINT
                                                     : "expected '=', as in Key=text,Key=text.");
    scan->at++;
    skip(scan, SPACES);

    UP_AUTO(up_text) *value = NULL;
    up_error error = UP_OK;
    if (*scan->at == '"' || *scan->at == '\'')
        error = scan_quoted(scan, &value);
    else
        value = scan_bare(scan);
    if (error != UP_OK)
        return error;
    up_json_set_text(object, key, value);
    skip(scan, SPACES);
    return UP_OK;
}

up_error up_shorthand_parse(const char *text, json_t **ret_object)
{
    UP_AUTO(json_t) *object = json_object();
    scanner scan = { .start = text, .at = text };
    for (;;) {
        up_error error = scan_pair(&scan, object);
        if (error != UP_OK)
            return error;
        if (!*scan.at)
            break;
        if (*scan.at != ',')
            return refuse(&scan, "expected ',' or the end. " QUOTING_HINT);
        skip(&scan, "," SPACES);
    }
    *ret_object = UP_TAKE(object);
    return UP_OK;
}
