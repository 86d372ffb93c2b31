#include "userpool/setup/questions.h"

#include <string.h>

enum { LONGEST_ANSWER = 4096 };

void up_questions_release(up_questions *questions)
{
    up_buffer_release(&questions->unanswered);
}

static up_text *option_of(const up_questions *questions, const char *member)
{
    return up_member_option(up_shape_member(questions->call->operation->input, member));
}

/* Asks until something is typed: no answer here is safe enough to be a default. */
static up_error read_answer(const char *option, const char *hint, up_text **ret_answer)
{
    for (char line[LONGEST_ANSWER + 1];;) {
        (void)fprintf(stderr, "%s%s: ", option, hint);
        if (!fgets(line, sizeof line, stdin))
            return up_fail(UP_USAGE, "the input ended at a question; nothing was changed");
        UP_AUTO(up_text) *answer = up_text_trimmed(line, strlen(line));
        if (!up_text_is_utf8(answer))
            return up_fail(UP_USAGE, "what was typed is not UTF-8; check the terminal's encoding");
        if (*answer) {
            *ret_answer = UP_TAKE(answer);
            return UP_OK;
        }
    }
}

/* Shows a question. Without a terminal, it notes the option as unanswered and returns false. */
static bool pose(up_questions *questions, const char *options, const char *question)
{
    (void)fputc('\n', stderr);
    for (const char *rest = question; *rest; rest += *rest == '\n') {
        UP_AUTO(up_text) *line = up_text_slice(rest, strcspn(rest, "\n"));
        UP_AUTO(up_text) *printable = up_text_printable(line);
        (void)fprintf(stderr, "%s\n", printable);
        rest += strlen(line);
    }
    if (isatty(STDIN_FILENO))
        return true;
    (void)fprintf(stderr, "Answer with %s.\n", options);
    up_buffer_format(&questions->unanswered, "%s%s", questions->unanswered.length ? "; " : "",
                     options);
    return false;
}

/* A list is given the way that it would be typed, with commas. */
static up_text *as_typed(const json_t *value)
{
    if (json_is_string(value))
        return up_text_copy(json_string_value(value));
    UP_AUTO(up_buffer) items = { 0 };
    for (size_t i = 0; i < json_array_size(value); i++)
        up_buffer_format(&items, "%s%s", i ? ", " : "",
                         json_string_value(json_array_get(value, i)));
    return up_buffer_take(&items);
}

up_error up_ask_text(up_questions *questions, const char *member, const char *question,
                     up_text **ret_answer)
{
    const json_t *given = json_object_get(questions->call->request, member);
    UP_AUTO(up_text) *option = option_of(questions, member);
    if (!given && pose(questions, option, question))
        return read_answer(option, "", ret_answer);

    UP_AUTO(up_text) *answer = given ? as_typed(given) : NULL;
    if (answer && !*answer)
        return up_fail(UP_USAGE, "%s is blank", option);
    *ret_answer = UP_TAKE(answer);
    return UP_OK;
}

up_error up_ask_whether(up_questions *questions, const char *member, const char *question,
                        bool *ret_yes)
{
    const json_t *given = json_object_get(questions->call->request, member);
    UP_AUTO(up_text) *option = option_of(questions, member);
    UP_AUTO(up_text) *both = up_text_format("%s or --no%s", option, option + 1);
    if (given || !pose(questions, both, question)) {
        *ret_yes = json_is_true(given);
        return UP_OK;
    }

    UP_AUTO(json_t) *yes = up_json_split("y, yes");
    UP_AUTO(json_t) *no = up_json_split("n, no");
    for (;;) {
        UP_AUTO(up_text) *answer = NULL;
        up_error error = read_answer(option, " (yes or no)", &answer);
        if (error != UP_OK)
            return error;
        if (up_json_lists_any_case(yes, answer) || up_json_lists_any_case(no, answer)) {
            *ret_yes = up_json_lists_any_case(yes, answer);
            return UP_OK;
        }
    }
}

up_error up_questions_check(const up_questions *questions)
{
    if (questions->unanswered.length == 0)
        return UP_OK;
    return up_fail(UP_USAGE, "there is no terminal to ask on, and nothing was changed. Give: %s",
                   questions->unanswered.bytes);
}
