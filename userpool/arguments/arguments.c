#include "userpool/arguments/arguments.h"

#include <string.h>

#include "userpool/arguments/options.h"
#include "userpool/cli/report.h"

typedef struct {
    const up_command_table *commands;
    char **first;
    char **next;
    bool options_ended; /* by "--" */
    up_options options;
    json_t *positionals;
    up_arguments *arguments;
} reader;

static void reader_release(reader *state)
{
    up_options_release(&state->options);
    json_t_release(&state->positionals);
}

void up_arguments_release(up_arguments *arguments)
{
    json_t_release(&arguments->members);
    json_t_release(&arguments->globals);
}

/* As in the AWS CLI, "-", a negative number and a phrase with a space are values, not options. */
static bool looks_like_option(const char *word)
{
    return word[0] == '-' && word[1 + strspn(word + 1, "0123456789.")] != '\0' &&
           word[strcspn(word, "= ")] != ' ';
}

static bool has_value_next(const reader *state)
{
    return *state->next && !looks_like_option(*state->next);
}

static up_error add_word(const up_option *option, char *word, json_t *words)
{
    if (!up_text_is_utf8(word))
        return up_fail(UP_USAGE, "the value of %s is not UTF-8 text", option->name);
    json_array_append_new(words, json_string(word));
    if (option->member->shape->secret)
        explicit_bzero(word, strlen(word));
    return UP_OK;
}

/* `attached` is what followed "=", or NULL. */
static up_error take_words(reader *state, const up_option *option, char *attached, json_t *words)
{
    const up_member *member = option->member;
    if (member->shape->kind == UP_SHAPE_BOOLEAN) {
        json_array_append_new(words, json_string(option->negated ? "false" : "true"));
        return attached ? up_fail(UP_USAGE, "%s takes no value", option->name) : UP_OK;
    }
    if (attached)
        return add_word(option, attached, words);

    if (member->shape->kind == UP_SHAPE_LIST && !member->repeatable) {
        up_error error = UP_OK;
        while (error == UP_OK && has_value_next(state))
            error = add_word(option, *state->next++, words);
        return error;
    }
    if (has_value_next(state))
        return add_word(option, *state->next++, words);
    if (up_text_is(member->name, "GenerateCliSkeleton")) {
        json_array_append_new(words, json_string("input"));
        return UP_OK;
    }
    return up_fail(UP_USAGE, "%s needs a value. Write one that starts with a dash as %s=VALUE.",
                   option->name, option->name);
}

static up_error read_option(reader *state, char *word)
{
    if (!up_text_starts(word, "--") && !up_text_is(word, "-h"))
        return up_fail(UP_USAGE, "argument %td starts with one dash, but options start with two",
                       state->next - state->first);

    char *equals = strchr(word, '=');
    UP_AUTO(up_text) *name = up_text_slice(word, strcspn(word, "="));
    const up_option *option = NULL;
    up_error error = up_options_find(&state->options, word[1] == 'h' ? "--help" : name, &option);
    if (error != UP_OK)
        return error;

    UP_AUTO(json_t) *words = json_array();
    error = take_words(state, option, equals ? equals + 1 : NULL, words);
    if (error != UP_OK)
        return error;

    const up_member *member = option->member;
    json_t *given = option->global ? state->arguments->globals : state->arguments->members;
    json_t *earlier = json_object_get(given, member->name);
    if (earlier && member->repeatable) {
        json_array_extend(earlier, words);
        return UP_OK;
    }
    if (earlier && member->shape->item)
        up_report_line("userpool: warning: %s was given again, and only the last counts.",
                       option->name);
    json_object_set(given, member->name, words);
    return UP_OK;
}

static up_error read_command(reader *state, const char *word)
{
    up_error error = up_command_find(state->commands, word, &state->arguments->command);
    if (error != UP_OK)
        return error;
    up_options_release(&state->options);
    state->options = up_options_of(&state->arguments->command.operation);
    return UP_OK;
}

static up_error read_word(reader *state, char *word)
{
    if (!state->options_ended && up_text_is(word, "--")) {
        state->options_ended = true;
        return UP_OK;
    }
    if (!state->options_ended && looks_like_option(word))
        return read_option(state, word);
    if (!state->arguments->command.run)
        return read_command(state, word);

    ptrdiff_t number = state->next - state->first;
    if (!up_text_is_utf8(word))
        return up_fail(UP_USAGE, "argument %td is not UTF-8 text", number);
    if (!state->options_ended && up_text_is(word, "help"))
        json_object_set_new(state->arguments->globals, "Help", json_pack("[s]", "true"));
    else
        json_array_append_new(state->positionals, json_pack("[sI]", word, (json_int_t)number));
    return UP_OK;
}

/* Assigns the positional arguments to the positional members that no option has filled. */
static up_error place_positionals(const reader *state)
{
    json_t *given = state->arguments->members;
    size_t placed = 0;
    for (const up_member *member = state->arguments->command.operation.input->members;
         member->name && placed < json_array_size(state->positionals); member++) {
        if (!member->positional || json_object_get(given, member->name))
            continue;
        json_t *word = json_array_get(json_array_get(state->positionals, placed++), 0);
        json_object_set_new(given, member->name, json_pack("[O]", word));
    }

    /* The error gives the argument's number and not its text, because a stray word is often a
     * password or part of one. */
    const json_t *stray = json_array_get(state->positionals, placed);
    if (stray)
        return up_fail(UP_USAGE,
                       "argument %" JSON_INTEGER_FORMAT " belongs to no option. Does it lack its "
                       "option's name, or quotes around a value with spaces?",
                       json_integer_value(json_array_get(stray, 1)));
    return UP_OK;
}

up_error up_arguments_read(const up_command_table *commands, char **words, up_arguments *arguments)
{
    arguments->members = json_object();
    arguments->globals = json_object();
    UP_AUTO(reader) state = { .commands = commands,
                              .first = words,
                              .next = words,
                              .options = up_options_of(NULL),
                              .positionals = json_array(),
                              .arguments = arguments };
    while (*state.next) {
        up_error error = read_word(&state, *state.next++);
        if (error != UP_OK || json_object_get(arguments->globals, "Help") ||
            json_object_get(arguments->globals, "Version"))
            return error;
    }
    if (!arguments->command.run)
        return up_fail(UP_USAGE, "a command is required");
    return place_positionals(&state);
}
