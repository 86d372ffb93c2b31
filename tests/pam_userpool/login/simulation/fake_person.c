/* Whoever answers the prompts: a user, a guesser, a screen locker or sshd. */
#include "tests/pam_userpool/login/simulation/fake.h"

#define PASSWORD "Present-pass-1"
#define NEW_PASSWORD "Another-pass-2"
#define CODE "123456"
#define FILLER "\b\n\r\177INCORRECT"
#define NO_ANSWER NULL
#define PICK(...) \
    ((const char *[]){ __VA_ARGS__ })[sim_choose(UP_COUNT(((const char *[]){ __VA_ARGS__ })))]

static const char *pick_answer(up_question question)
{
    static const char *new_password;
    switch (question) {
    case UP_ASK_PASSWORD:
    case UP_ASK_CURRENT_PASSWORD:
        return PICK(PASSWORD, "?", "", (PASSWORD CODE), CODE, FILLER, "\b", NO_ANSWER);
    case UP_ASK_NEW_PASSWORD:
        return new_password = PICK(NEW_PASSWORD, PASSWORD, NO_ANSWER);
    case UP_ASK_NEW_PASSWORD_AGAIN:
        return PICK(new_password, "A-typing-error-3");
    case UP_ASK_HIDDEN:
        return PICK(CODE, "", "?", PASSWORD, NO_ANSWER);
    case UP_ASK_VISIBLE:
        return PICK("1", "2", "", NO_ANSWER);
    case UP_ASK_GIVEN_PASSWORD:
        return PICK(NO_ANSWER, NEW_PASSWORD);
    }
    sim_broken("an unknown question");
}

/* NOLINTBEGIN(bugprone-reserved-identifier, misc-unused-parameters) */

FAKE(up_ask, up_error,
     (const up_conversation *to, up_question question, const char *prompt, up_text **ret_answer))
{
    /* A try holds the user's lock, which would keep their other logins waiting. */
    INVARIANT(!sim.in_try);
    const char *answer = pick_answer(question);
    if (question == UP_ASK_PASSWORD || question == UP_ASK_CURRENT_PASSWORD) {
        sim.got_filler = up_text_starts(answer, "\b");
        sim.sign_in = (sim_sign_in){ 0 };
    }
    if (!answer)
        return up_fail(UP_ABANDONED, "No answer came.");
    *ret_answer = up_text_copy(answer);
    return UP_OK;
}

FAKE(up_say, void, (const up_conversation *to, up_tone tone, const char *line))
{
    INVARIANT(line && *line);
}

FAKE(up_cut_answer, void, (const up_conversation *to, int code_length))
{
    INVARIANT(sim.sign_in.first_factor_accepted);
}

/* NOLINTEND(bugprone-reserved-identifier, misc-unused-parameters) */
