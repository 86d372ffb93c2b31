#include "pam_userpool/login/context/conversation.h"

/* A display manager or a screen locker may show its prompt for days. A caller that goes away ends
 * the wait. */
#define ANSWER_WAIT (20 * UP_DAY)

up_error up_ask(const up_conversation *conversation, up_question question, const char *prompt,
                up_text **ret_answer)
{
    UP_AUTO(up_frame) reply = { 0 };
    UP_AUTO(up_text) *shown = up_text_printable(prompt);
    if (!up_wire_send(conversation->fd, UP_FRAME_ASK, (int)question, (const char *[]){ shown }) ||
        !up_wire_receive(conversation->fd, up_deadline_in(ANSWER_WAIT), &reply) ||
        reply.type != UP_FRAME_ANSWER)
        return up_fail(UP_ABANDONED, "No answer came to the prompt \"%s\".", shown);
    *ret_answer = up_text_copy(reply.fields[0]);
    return UP_OK;
}

void up_cut_answer(const up_conversation *conversation, int code_length)
{
    if (conversation->can_cut)
        (void)up_wire_send(conversation->fd, UP_FRAME_CUT, code_length, NULL);
}

void up_say(const up_conversation *conversation, up_tone tone, const char *line)
{
    UP_AUTO(up_text) *shown = up_text_printable(line);
    (void)up_wire_send(conversation->fd, UP_FRAME_SAY, (int)tone, (const char *[]){ shown });
}
