#include "userpool/arguments/document.h"

#include <string.h>

#include <yaml.h>

#include "common/base/text.h"

#define NUL_PROBLEM "text cannot hold a NUL character"

enum { DEEPEST_NESTING = 16 };

up_error up_document_from_json(const char *text, json_t **ret_value)
{
    json_error_t syntax;
    json_t *value = json_loads(text, JSON_REJECT_DUPLICATES | JSON_DECODE_ANY, &syntax);
    if (value) {
        *ret_value = value;
        return UP_OK;
    }

    bool has_nul = json_error_code(&syntax) == json_error_null_character;
    char *quotation = strstr(syntax.text, " near '");
    if (quotation)
        *quotation = '\0';
    return up_fail(UP_USAGE, "Invalid JSON at line %d, column %d: %s", syntax.line, syntax.column,
                   has_nul ? NUL_PROBLEM : syntax.text);
}

typedef struct {
    yaml_parser_t parser;
    yaml_event_t event; /* the current one */
    json_t *anchors;
} yaml_reader;

static void forget_event(yaml_event_t *event)
{
    if (event->type == YAML_SCALAR_EVENT)
        explicit_bzero(event->data.scalar.value, event->data.scalar.length);
    yaml_event_delete(event);
}

static void wipe_between(unsigned char *start, const unsigned char *end)
{
    if (start)
        explicit_bzero(start, (size_t)(end - start));
}

static void yaml_reader_release(yaml_reader *reader)
{
    forget_event(&reader->event);
    wipe_between(reader->parser.raw_buffer.start, reader->parser.raw_buffer.end);
    wipe_between(reader->parser.buffer.start, reader->parser.buffer.end);
    yaml_parser_delete(&reader->parser);
    json_t_release(&reader->anchors);
}

static up_error refuse_at(yaml_mark_t mark, const char *problem)
{
    return up_fail(UP_USAGE, "Invalid YAML at line %zu, column %zu: %s", mark.line + 1,
                   mark.column + 1, problem);
}

static up_error refuse(const yaml_reader *reader, const char *problem)
{
    return refuse_at(reader->event.start_mark, problem);
}

static up_error advance(yaml_reader *reader)
{
    forget_event(&reader->event);
    if (yaml_parser_parse(&reader->parser, &reader->event))
        return UP_OK;
    const char *problem = reader->parser.problem ? reader->parser.problem : "out of memory";
    if (reader->parser.error == YAML_READER_ERROR)
        return up_fail(UP_USAGE, "Invalid YAML at byte %zu: %s", reader->parser.problem_offset + 1,
                       problem);
    return refuse_at(reader->parser.problem_mark, problem);
}

/* Reads the node that starts with the current event, and stops at the node's last event. */
static up_error read_node(yaml_reader *reader, int depth, json_t **ret_value);

static up_error read_scalar(const yaml_reader *reader, json_t **ret_value)
{
    const char *text = (const char *)reader->event.data.scalar.value;
    if (strlen(text) != reader->event.data.scalar.length)
        return refuse(reader, NUL_PROBLEM);
    /* Without quotes, YAML would read the first word of a password that starts with ! as a tag. */
    const char *tag = (const char *)reader->event.data.scalar.tag;
    if (tag && !up_text_is(tag, YAML_STR_TAG) && !up_text_is(tag, YAML_INT_TAG) &&
        !up_text_is(tag, YAML_BOOL_TAG))
        return refuse(reader, "put a value that starts with ! in quotes");

    bool is_null = reader->event.data.scalar.plain_implicit &&
                   (!*text || up_text_is(text, "~") || up_text_is(text, "null") ||
                    up_text_is(text, "Null") || up_text_is(text, "NULL"));
    *ret_value = is_null ? json_null() : json_string(text);
    return UP_OK;
}

static up_error read_item(yaml_reader *reader, int depth, json_t *list)
{
    json_t *item = NULL;
    up_error error = read_node(reader, depth, &item);
    if (error == UP_OK)
        json_array_append_new(list, item);
    return error;
}

static up_error read_pair(yaml_reader *reader, int depth, json_t *object)
{
    UP_AUTO(json_t) *key = NULL;
    up_error error = read_node(reader, depth, &key);
    if (error != UP_OK)
        return error;
    if (!json_is_string(key))
        return refuse(reader, "a key must be text");
    if (json_object_get(object, json_string_value(key)))
        return refuse(reader, "duplicate key");

    json_t *value = NULL;
    error = advance(reader);
    if (error == UP_OK)
        error = read_node(reader, depth, &value);
    if (error == UP_OK)
        json_object_set_new(object, json_string_value(key), value);
    return error;
}

static up_error read_collection(yaml_reader *reader, int depth, json_t **ret_value)
{
    if (depth == DEEPEST_NESTING)
        return refuse(reader, "nested too deeply (over 16 levels)");

    bool is_list = reader->event.type == YAML_SEQUENCE_START_EVENT;
    yaml_event_type_t last = is_list ? YAML_SEQUENCE_END_EVENT : YAML_MAPPING_END_EVENT;
    UP_AUTO(json_t) *collection = is_list ? json_array() : json_object();
    up_error error = advance(reader);
    while (error == UP_OK && reader->event.type != last) {
        error = (is_list ? read_item : read_pair)(reader, depth + 1, collection);
        if (error == UP_OK)
            error = advance(reader);
    }
    if (error == UP_OK)
        *ret_value = UP_TAKE(collection);
    return error;
}

static const char *anchor_of(const yaml_event_t *event)
{
    if (event->type == YAML_SCALAR_EVENT)
        return (const char *)event->data.scalar.anchor;
    if (event->type == YAML_SEQUENCE_START_EVENT)
        return (const char *)event->data.sequence_start.anchor;
    return (const char *)event->data.mapping_start.anchor;
}

static up_error read_node(yaml_reader *reader, int depth, json_t **ret_value)
{
    if (reader->event.type == YAML_ALIAS_EVENT) {
        json_t *value = json_object_get(reader->anchors, (char *)reader->event.data.alias.anchor);
        if (!value)
            return refuse(reader, "unknown alias; put a value that starts with * in quotes");
        *ret_value = json_incref(value);
        return UP_OK;
    }

    UP_AUTO(up_text) *anchor = up_text_copy(anchor_of(&reader->event));
    up_error error = reader->event.type == YAML_SCALAR_EVENT
                         ? read_scalar(reader, ret_value)
                         : read_collection(reader, depth, ret_value);
    if (error == UP_OK && anchor)
        json_object_set(reader->anchors, anchor, *ret_value);
    return error;
}

/* Skips the stream and document markers, up to a node or the end of the text. */
static up_error advance_to_content(yaml_reader *reader)
{
    for (;;) {
        up_error error = advance(reader);
        yaml_event_type_t type = reader->event.type;
        if (error != UP_OK ||
            (type != YAML_STREAM_START_EVENT && type != YAML_DOCUMENT_START_EVENT &&
             type != YAML_DOCUMENT_END_EVENT))
            return error;
    }
}

up_error up_document_from_yaml(const char *text, json_t **ret_value)
{
    UP_AUTO(yaml_reader) reader = { .anchors = json_object() };
    if (!yaml_parser_initialize(&reader.parser))
        return up_fail(UP_INTERNAL, "cannot start the YAML parser");
    yaml_parser_set_input_string(&reader.parser, (const unsigned char *)text, strlen(text));

    up_error error = advance_to_content(&reader);
    if (error != UP_OK)
        return error;
    if (reader.event.type == YAML_STREAM_END_EVENT)
        return refuse(&reader, "the document is empty");

    UP_AUTO(json_t) *value = NULL;
    error = read_node(&reader, 0, &value);
    if (error == UP_OK)
        error = advance_to_content(&reader);
    if (error != UP_OK)
        return error;
    if (reader.event.type != YAML_STREAM_END_EVENT)
        return refuse(&reader, "a second document; give one request at a time");
    *ret_value = UP_TAKE(value);
    return UP_OK;
}
