#include "pam_userpool/login/phases/dialogue.h"

#include "common/directory/access.h"
#include "common/directory/freshness.h"
#include "pam_userpool/login/context/tries.h"
#include "pam_userpool/login/methods/table.h"

enum { MAX_CHALLENGES = 8 };

/* A temporary password passes here, since the pool itself asks for its replacement. */
static up_error check_access(up_login *login)
{
    up_directory *directory = &login->pool->directory;
    UP_AUTO(up_account) *current = NULL;
    up_error error = up_login_reload_account(login, &current);
    if (error == UP_OK)
        error = up_access_check(directory, current, login->request.service);

    /* A record that is too old is the host's fault. It is reported as an outage, so that
     * pam_faillock does not count it against the user. */
    up_error stale = up_error_is(error, UP_NOT_AUTHORIZED)
                         ? up_freshness_check_record(directory, current)
                         : UP_OK;
    if (up_error_is(stale, UP_NOT_AUTHORIZED))
        return up_fail(UP_UNREACHABLE, "%s", stale->message);
    if (error != UP_OK && !up_error_is(error, UP_CHANGE_REQUIRED))
        return error;
    up_proofs_add(&login->proofs, UP_PROOF_ACCESS);
    return UP_OK;
}

static up_error start_chosen_method(up_login *login, up_question question)
{
    up_text_release(&login->first_answer);
    up_text_release(&login->pending_code);
    const up_method *method = up_method_without_prompt(login);
    if (method)
        return method->start(login);

    if (question == UP_ASK_PASSWORD)
        up_methods_show_hints(login);
    const char *prompt = question == UP_ASK_CURRENT_PASSWORD ? "Current password: " : "Password: ";
    up_error error = up_ask(&login->conversation, question, prompt, &login->first_answer);
    return error == UP_OK ? up_method_for_first_answer(login)->start(login) : error;
}

const up_method *up_dialogue_next_method(const up_login *login)
{
    return up_method_for_challenge(login->sign_in.challenge);
}

static void note_demand(up_login *login, const up_method *method)
{
    /* A code is a second factor only if there has been a first. */
    bool is_first = method->demands == UP_PROOF_SECOND_FACTOR &&
                    !up_proofs_have_any(&login->proofs, UP_FIRST_FACTOR_PROOFS);
    up_proofs_demand(&login->proofs, is_first ? UP_PROOF_CODE : method->demands);
}

/* The policy would refuse such a login too, but only after it had changed the account. */
static bool skips_first_factor(const up_login *login, const up_method *next)
{
    const up_sign_in *sign_in = &login->sign_in;
    bool may_change = sign_in->status == UP_SIGN_IN_COMPLETE ||
                      (next && next->changes_account && !up_challenge_is_reset(sign_in->challenge));
    return may_change && !up_proofs_have_any(&login->proofs, UP_FIRST_FACTOR_PROOFS);
}

typedef enum { UNTIL_A_CHANGE, TO_THE_END } extent;

static up_error answer_challenges(up_login *login, extent how_far)
{
    const up_sign_in *sign_in = &login->sign_in;
    for (int answered = 0; answered < MAX_CHALLENGES; answered++) {
        const up_method *method = up_dialogue_next_method(login);
        if (skips_first_factor(login, method))
            return up_fail(UP_INTERNAL, "the pool has gone on without checking any secret");
        if (sign_in->status == UP_SIGN_IN_COMPLETE) {
            up_proofs_add(&login->proofs, UP_PROOF_SIGNED_IN);
            if (answered > 0 && sign_in->purpose != UP_FOR_PASSWORD_ONLY_LOGIN)
                up_login_clear_failures(login);
            return UP_OK;
        }
        if (!method)
            return up_fail(UP_NOT_AUTHORIZED,
                           "The pool asks for %s, which cannot be given at this prompt.",
                           sign_in->challenge_name ? sign_in->challenge_name : "nothing");

        note_demand(login, method);

        if (how_far == UNTIL_A_CHANGE && method->changes_account)
            return UP_OK;
        up_error error = method->answer(login);
        if (error != UP_OK)
            return error;
    }
    return up_fail(UP_NOT_AUTHORIZED, "The pool's challenges do not end.");
}

up_error up_dialogue_begin(up_login *login, up_question question)
{
    up_error error = start_chosen_method(login, question);
    const up_method *next = up_dialogue_next_method(login);
    if (next)
        note_demand(login, next);
    if (error == UP_OK && !(next && next->checks_access_itself))
        error = check_access(login);
    return error == UP_OK ? answer_challenges(login, UNTIL_A_CHANGE) : error;
}

void up_dialogue_announce_change(const up_login *login)
{
    const up_method *next = up_dialogue_next_method(login);
    if (next && next->announcement)
        up_say(&login->conversation, UP_TONE_INFO, next->announcement);
}

up_error up_dialogue_finish(up_login *login)
{
    up_error error = answer_challenges(login, TO_THE_END);
    return error == UP_OK ? check_access(login) : error;
}
