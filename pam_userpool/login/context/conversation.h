/* The person at the prompt, at the far end of the worker's socket. */
#pragma once

#include "common/base/error.h"
#include "common/base/text.h"
#include "common/wire/wire.h"

typedef struct {
    int fd;
    bool can_cut; /* the module knows UP_FRAME_CUT */
} up_conversation;

/* UP_ABANDONED if the caller cannot or will not answer. */
up_error up_ask(const up_conversation *conversation, up_question question, const char *prompt,
                up_text **ret_answer);

/* Tells the module that the last bytes of the password which it gave were a code. */
void up_cut_answer(const up_conversation *conversation, int code_length);

/* Shows one line, with any control characters in it escaped. */
void up_say(const up_conversation *conversation, up_tone tone, const char *line);
