/* Questions that an option of the command answers, or else the person at the terminal. */
#pragma once

#include "userpool/cli/command.h"

/* Start with { .call = call }. */
typedef struct {
    const up_call *call;
    up_buffer unanswered; /* the options that would have answered, if there is no terminal */
} up_questions;
void up_questions_release(up_questions *questions);

/* `member` is of the command's request. Without a terminal these succeed all the same, with NULL or
 * false, so that up_questions_check() can name all the missing options at once. */
up_error up_ask_text(up_questions *questions, const char *member, const char *question,
                     up_text **ret_answer);
up_error up_ask_whether(up_questions *questions, const char *member, const char *question,
                        bool *ret_yes);

/* UP_USAGE if any question so far went unanswered. */
up_error up_questions_check(const up_questions *questions);
