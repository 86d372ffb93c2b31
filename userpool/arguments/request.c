#include "userpool/arguments/request.h"

#include "userpool/arguments/document.h"
#include "userpool/arguments/values.h"

static up_error refuse_value(const char *option, up_error error)
{
    return up_fail(UP_INVALID_PARAMETER, "Error parsing parameter '%s': %s", option,
                   error->message);
}

/* The YAML parser returns every scalar as a string. This converts those that the shape declares as
 * numbers or booleans. */
static void convert_scalars(const up_shape *input, json_t *request)
{
    for (const up_member *member = input->members; member->name; member++) {
        const char *text = up_json_text(request, member->name);
        if (text)
            json_object_set_new(request, member->name, up_value_from_text(member->shape, text));
    }
}

static up_error parse_document(const char *word, bool is_yaml, json_t **ret_request)
{
    UP_AUTO(up_text) *text = NULL;
    UP_AUTO(json_t) *request = NULL;
    up_error error = up_value_load(word, &text);
    if (error == UP_OK)
        error = (is_yaml ? up_document_from_yaml : up_document_from_json)(text, &request);
    if (error == UP_OK && !json_is_object(request))
        error = up_fail(UP_USAGE, "it must be an object of parameters");
    if (error == UP_OK)
        *ret_request = UP_TAKE(request);
    else if (up_text_is(text, word) && access(word, F_OK) == 0)
        return up_fail(UP_USAGE, "to read that file, write file://%s", word);
    return error;
}

static up_error read_document(const up_shape *input, const up_globals *globals, json_t *request)
{
    bool is_yaml = globals->input_yaml != NULL;
    const char *word = is_yaml ? globals->input_yaml : globals->input_json;
    if (!word)
        return UP_OK;

    UP_AUTO(json_t) *document = NULL;
    up_error error = parse_document(word, is_yaml, &document);
    if (error != UP_OK)
        return refuse_value(is_yaml ? "--cli-input-yaml" : "--cli-input-json", error);
    if (is_yaml)
        convert_scalars(input, document);
    json_object_update(request, document);
    return UP_OK;
}

/* Arranges to prompt for a missing required password, but only on a terminal. A script's standard
 * input may be meant for something else. */
static void plan_prompts(const up_shape *input, const json_t *document, json_t *words)
{
    for (const up_member *member = input->members; member->name; member++)
        if (member->required && member->shape->password && isatty(STDIN_FILENO) &&
            !json_object_get(words, member->name) && !json_object_get(document, member->name))
            json_object_set_new(words, member->name, json_pack("[s]", "-"));
}

static up_error check_required(const up_shape *input, const json_t *words)
{
    UP_AUTO(up_buffer) missing = { 0 };
    for (const up_member *member = input->members; member->name; member++) {
        if (!member->required || json_object_get(words, member->name))
            continue;
        UP_AUTO(up_text) *option = up_member_option(member);
        up_buffer_format(&missing, "%s%s%s", missing.length ? ", " : "", option,
                         member->shape->password ? " (with - it is read from standard input)" : "");
    }
    if (missing.length > 0)
        return up_fail(UP_USAGE, "the following arguments are required: %s", missing.bytes);
    return UP_OK;
}

static up_error read_options(const up_shape *input, const json_t *words, json_t *request)
{
    for (const up_member *member = input->members; member->name; member++) {
        const json_t *given = json_object_get(words, member->name);
        if (!given)
            continue;
        UP_AUTO(up_text) *option = up_member_option(member);
        json_t *value = NULL;
        up_error error = up_value_from_words(member, given, &value);
        if (error != UP_OK)
            return refuse_value(option, error);
        json_object_set_new(request, member->name, value);
    }
    return UP_OK;
}

up_error up_request_build(const up_arguments *arguments, const up_globals *globals,
                          json_t **ret_request)
{
    const up_shape *input = arguments->command.operation.input;
    UP_AUTO(json_t) *request = json_object();
    up_error error = read_document(input, globals, request);
    if (error != UP_OK)
        return error;

    UP_AUTO(json_t) *words = json_copy(arguments->members);
    plan_prompts(input, request, words);
    /* With an input document, missing members are reported by the request's check instead, which
     * first looks for a misspelled one. */
    if (json_object_size(request) == 0)
        error = check_required(input, words);
    if (error == UP_OK)
        error = read_options(input, words, request);
    if (error == UP_OK)
        *ret_request = UP_TAKE(request);
    return error;
}
