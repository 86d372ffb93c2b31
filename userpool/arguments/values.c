#include "userpool/arguments/values.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/file.h"
#include "userpool/arguments/document.h"
#include "userpool/arguments/password.h"
#include "userpool/arguments/shorthand.h"

enum { LARGEST_FILE = 1024 * 1024 };

json_t *up_value_from_text(const up_shape *shape, const char *text)
{
    UP_AUTO(up_text) *word = up_text_trimmed(text, strlen(text));
    if (shape->kind == UP_SHAPE_BOOLEAN) {
        static const char *const spellings[] = { "false", "true", "no", "yes", "off", "on" };
        for (size_t i = 0; i < UP_COUNT(spellings); i++)
            if (strcasecmp(word, spellings[i]) == 0)
                return json_boolean(i % 2);
    }
    int64_t number = 0;
    if (shape->kind == UP_SHAPE_INTEGER &&
        up_text_to_number(word + (*word == '-' || *word == '+'), 0, INT64_MAX, &number))
        return json_integer(*word == '-' ? -number : number);
    return json_string(text);
}

static const char *path_in(const char *word)
{
    bool is_file = up_text_starts(word, "file://") || up_text_starts(word, "fileb://");
    return is_file ? strchr(word, ':') + strlen("://") : NULL;
}

up_error up_value_load(const char *word, up_text **ret_text)
{
    const char *given = path_in(word);
    if (!given) {
        *ret_text = up_text_copy(word);
        return UP_OK;
    }

    /* The shell does not expand a tilde in the middle of a word. */
    const char *home = getenv("HOME");
    UP_AUTO(up_text) *path = home && up_text_starts(given, "~/")
                                 ? up_text_format("%s%s", home, given + 1)
                                 : up_text_copy(given);
    UP_AUTO(up_buffer) raw = { 0 };
    up_error error = up_file_read_path(path, LARGEST_FILE, &raw);
    return error == UP_OK ? up_file_decode(&raw, path, ret_text) : error;
}

static char first_mark(const char *text)
{
    return text[strspn(text, " \t\r\n")];
}

/* Shorthand values are all strings, as in Enabled=false, so this converts them to their shape's
 * type. */
static void type_members(const up_shape *shape, json_t *structure)
{
    for (const up_member *member = shape->members; member->name; member++) {
        const char *text = up_json_text(structure, member->name);
        if (text)
            json_object_set_new(structure, member->name, up_value_from_text(member->shape, text));
    }
}

static up_error read_item(const up_shape *shape, const char *text, json_t **ret_value)
{
    if (shape->kind != UP_SHAPE_MAP && shape->kind != UP_SHAPE_STRUCTURE) {
        *ret_value = up_value_from_text(shape, text);
        return UP_OK;
    }
    if (first_mark(text) == '{' || first_mark(text) == '[')
        return up_document_from_json(text, ret_value);
    up_error error = up_shorthand_parse(text, ret_value);
    if (error == UP_OK && shape->kind == UP_SHAPE_STRUCTURE)
        type_members(shape, *ret_value);
    return error;
}

static up_error read_list(const up_shape *item_shape, const json_t *words, json_t **ret_value)
{
    UP_AUTO(json_t) *list = json_array();
    for (size_t i = 0; i < json_array_size(words); i++) {
        json_t *item = NULL;
        up_error error = read_item(item_shape, json_string_value(json_array_get(words, i)), &item);
        if (error != UP_OK)
            return up_fail(UP_USAGE, "item %zu: %s", i + 1, error->message);
        json_array_append_new(list, item);
    }
    *ret_value = UP_TAKE(list);
    return UP_OK;
}

/* Editors end a file with a newline. It is dropped if the shape has a pattern or a list of choices,
 * since such a value cannot contain one. */
static void drop_final_newlines(const up_shape *shape, char *text)
{
    if (shape->kind == UP_SHAPE_LIST)
        shape = shape->item;
    if (!shape->pattern && !shape->choices)
        return;
    for (size_t length = strlen(text); length > 0 && text[length - 1] == '\n'; length--)
        text[length - 1] = '\0';
}

static up_error read_named_file(const char *word, up_text **ret_text)
{
    /* A key that was pasted in place of a file name is used as it is. Otherwise the error about a
     * missing file would quote it. */
    if (path_in(word) || strchr(word, '\n') || strstr(word, " AAAA") || strstr(word, "----"))
        return up_value_load(word, ret_text);
    if (!up_text_is(word, "-")) {
        UP_AUTO(up_text) *address = up_text_format("file://%s", word);
        return up_value_load(address, ret_text);
    }
    UP_AUTO(up_buffer) raw = { 0 };
    up_error error = up_file_read(STDIN_FILENO, "standard input", LARGEST_FILE, &raw);
    return error == UP_OK ? up_file_decode(&raw, "standard input", ret_text) : error;
}

static up_error read_text(const up_shape *shape, const char *word, up_text **ret_text)
{
    if (shape->password && up_text_is(word, "-"))
        return up_password_read(ret_text);
    if (shape->file)
        return read_named_file(word, ret_text);

    UP_AUTO(up_text) *text = NULL;
    up_error error = up_value_load(word, &text);
    if (error != UP_OK)
        return error;
    if (path_in(word))
        drop_final_newlines(shape, text);
    *ret_text = UP_TAKE(text);
    return UP_OK;
}

up_error up_value_from_words(const up_member *member, const json_t *words, json_t **ret_value)
{
    const up_shape *shape = member->shape;
    if (json_array_size(words) != 1)
        return read_list(shape->item, words, ret_value);

    UP_AUTO(up_text) *text = NULL;
    up_error error = read_text(shape, json_string_value(json_array_get(words, 0)), &text);
    if (error != UP_OK)
        return error;
    if (shape->kind != UP_SHAPE_LIST)
        return read_item(shape, text, ret_value);
    if (first_mark(text) == '[')
        return up_document_from_json(text, ret_value);

    UP_AUTO(json_t) *only = json_pack("[s]", text);
    return read_list(shape->item, only, ret_value);
}
