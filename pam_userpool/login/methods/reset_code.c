/* Replacing a forgotten password, with a code that is sent to the user.
 *
 * A reset is either required by the pool, or requested at the password prompt. Anyone can request
 * one for any name, so a requested reset must look the same whether or not the name has an account.
 * Over SSH, the answers for an unknown name arrive as filler of the same length. Nothing that is
 * shown may therefore depend on what was typed, until the pool has accepted the code. */

#include <errno.h>
#include <string.h>
#include <syslog.h>

#include "common/directory/access.h"
#include "common/host/deferral.h"
#include "common/messages/messages.h"
#include "common/rules/password.h"
#include "common/rules/status.h"
#include "pam_userpool/login/context/code_prompt.h"
#include "pam_userpool/login/context/new_password.h"
#include "pam_userpool/login/context/open_pool.h"
#include "pam_userpool/login/methods/method.h"
#include "pam_userpool/login/methods/password.h"

#define GAP_BETWEEN_CODES UP_MINUTE
#define EVEN_REFUSAL_TIME UP_SECOND

enum { TOO_SHORT_FOR_ANY_POOL = 5 };

typedef struct {
    bool code_alone; /* the new password is left for PAM's password phase */
    up_text *code;
    up_text *password;
    up_text *again;
} answers;

static void forget_passwords(answers *given)
{
    up_text_release(&given->password);
    up_text_release(&given->again);
}

static void answers_release(answers *given)
{
    up_text_release(&given->code);
    forget_passwords(given);
}

static bool is_requested(const up_login *login)
{
    return login->sign_in.challenge == UP_CHALLENGE_REQUESTED_RESET;
}

static up_error check_eligible(const up_login *login, up_pool *pool)
{
    if (up_login_is_decoy(login))
        return up_fail(UP_USER_NOT_FOUND, "User does not exist.");
    return up_access_check(&pool->directory, login->account, login->request.service);
}

/* The same check, recorded as a proof. */
static up_error prove_eligible(up_login *login)
{
    up_error error = check_eligible(login, login->pool);
    if (error == UP_OK)
        up_proofs_add(&login->proofs, UP_PROOF_ACCESS);
    return error;
}

static up_error send_code(const up_login *login, up_pool *pool, up_text **ret_destination)
{
    up_error error = check_eligible(login, pool);
    if (error == UP_OK)
        error = up_login_count_code(login, GAP_BETWEEN_CODES);
    if (error != UP_OK)
        return error;

    error = pool->backend->sign_in->send_reset_code(pool, login->account, ret_destination);
    if (error == UP_OK)
        error = up_outbox_send(pool);
    up_outbox_clear(&pool->outbox);
    return up_login_uncount_code_after_fault(login, error);
}

_Noreturn static void become_sender(const up_login *login, bool only_if_due)
{
    close(login->conversation.fd);
    UP_AUTO(up_pool) *pool = NULL;
    UP_AUTO(up_text) *sent_to = NULL;
    up_error error = up_login_is_decoy(login) ? UP_OK : up_pool_open(&pool);
    if (pool && (!only_if_due || pool->backend->sign_in->reset_code_is_due(pool, login->account)))
        error = send_code(login, pool, &sent_to);
    if (error != UP_OK) {
        UP_AUTO(up_text) *reason = up_text_printable(error->message);
        syslog(LOG_NOTICE, "no reset code was sent to %s: %s", login->account->name, reason);
    }
    _exit(0);
}

/* Sends from a child process, so that the next prompt comes no later for a name that gets mail.
 * Every name gets such a process, so a failure to start it reveals nothing about the name. */
static up_error send_in_background(const up_login *login, bool only_if_due)
{
    pid_t sender = fork();
    if (sender == 0)
        become_sender(login, only_if_due);
    if (sender < 0)
        return up_fail(UP_UNREACHABLE,
                       "No reset code can be sent: this host cannot start a process (%s). Try "
                       "again later.",
                       strerror(errno));
    up_say(&login->conversation, UP_TONE_INFO,
           only_if_due
               ? "If this account can be reset, it is sent a code unless it has a valid one. "
                 "Enter that, or just press Enter for a new one."
               : "If this account can be reset, a code is on its way.");
    return UP_OK;
}

static up_error send_and_report(const up_login *login)
{
    UP_AUTO(up_text) *sent_to = NULL;
    up_error error = send_code(login, login->pool, &sent_to);
    if (up_error_is(error, UP_INVALID_PARAMETER))
        return up_fail(UP_RESET_REQUIRED, "There is no verified address or number to send a reset "
                                          "code to. Ask an administrator for a new password.");
    if (error != UP_OK && !up_error_is(error, UP_LIMIT_EXCEEDED))
        return error;

    if (error == UP_OK) {
        up_code_announce(login, sent_to);
        return UP_OK;
    }
    /* The limit on codes is reached, but an earlier code may still be valid. */
    UP_AUTO(up_text) *line = up_text_format("No new code was sent. %s", error->message);
    up_say(&login->conversation, UP_TONE_INFO, line);
    return UP_OK;
}

static up_error send_another(const up_login *login)
{
    return is_requested(login) ? send_in_background(login, false) : send_and_report(login);
}

static up_error begin(up_login *login)
{
    /* An earlier login may have timed out while the user fetched the code. A new code would make
     * that one invalid, so it is sent only if it is due. */
    if (is_requested(login) && !login->pending_code)
        return send_in_background(login, true);
    up_error error = prove_eligible(login);
    if (error != UP_OK || login->pending_code)
        return error;

    up_say(&login->conversation, UP_TONE_INFO, "Your password must be reset, by a code.");
    /* The directory may not have known of the reset when this login began. */
    up_account resetting = *login->account;
    resetting.status = UP_STATUS_RESET_REQUIRED;
    if (up_login_backend(login)->reset_code_is_due(login->pool, &resetting))
        return send_and_report(login);
    up_say(&login->conversation, UP_TONE_INFO,
           "Enter the code that you were sent, or just press Enter for a new one.");
    return UP_OK;
}

static up_error confirm(up_login *login, const char *code, const char *password)
{
    return up_login_backend(login)->confirm_reset(login->pool, login->account, code, password);
}

/* A pool has no call that only checks a code. But it checks the code before the password, and the
 * code stays valid if the password is refused. So this sends a password that is too short. */
static up_error check_code(up_login *login, const char *code)
{
    UP_AUTO(up_text) *generated = up_password_generate(0);
    UP_AUTO(up_text) *refused = up_text_slice(generated, TOO_SHORT_FOR_ANY_POOL);
    up_error error = confirm(login, code, refused);
    if (error == UP_OK)
        return up_fail(UP_INTERNAL, "the pool has no password policy, and took a random password");
    return up_error_is(error, UP_INVALID_PASSWORD) ? UP_OK : error;
}

/* As with the pool's own policy, only someone with the right code is told why the host refuses a
 * password. */
static up_error submit(up_login *login, const answers *given)
{
    if (given->code_alone)
        return check_code(login, given->code);
    up_error quality = up_new_password_check_quality(login, given->password);
    if (quality == UP_OK)
        return confirm(login, given->code, given->password);

    up_error error = check_code(login, given->code);
    return error == UP_OK ? quality : error;
}

static up_error check_password(const up_login *login, const answers *given)
{
    if (given->code_alone)
        return UP_OK;
    /* A program that gives one answer to every prompt would make the code the new password. */
    UP_AUTO(up_text) *without_spaces = up_text_replace(given->password, " ", "");
    if (up_secret_equal(without_spaces, given->code))
        return up_fail(UP_INVALID_PASSWORD, "The new password must differ from the code.");
    return up_new_password_check(login, given->password, given->again);
}

static up_error confirm_required(up_login *login, const void *input)
{
    const answers *given = input;
    up_error error = check_password(login, given);
    if (error == UP_OK)
        error = up_code_check_form(given->code);
    return error == UP_OK ? submit(login, given) : error;
}

/* Whatever was wrong, the refusal has the same words and takes the same time. */
static up_error confirm_requested(up_login *login, const void *input)
{
    const answers *given = input;
    up_deadline earliest_refusal = up_deadline_in(EVEN_REFUSAL_TIME);
    up_error error = prove_eligible(login);
    if (up_error_is_fault(error))
        return error;
    if (error == UP_OK && up_code_check_form(given->code) == UP_OK &&
        check_password(login, given) == UP_OK) {
        error = submit(login, given);
        if (error == UP_OK || up_error_is(error, UP_INVALID_PASSWORD) ||
            up_error_is(error, UP_PASSWORD_REUSED) || up_error_is_fault(error))
            return error;
    }
    (void)up_wait_for(-1, 0, earliest_refusal);
    return up_fail(UP_WRONG_CODE, "The code is wrong or too old, or the two passwords differ.");
}

/* A stray key can request a reset at a screen locker, which then repeats it as the code. Only the
 * length is compared, since sshd's filler keeps nothing else. */
static up_error check_not_repeated(const up_login *login, const char *code)
{
    if (!is_requested(login))
        return up_code_check_not_repeated(login, code);
    return code[0] && !code[1] ? up_fail(UP_ABANDONED, "No reset code was given.") : UP_OK;
}

/* An empty answer asks for another code. */
static up_error take_code(up_login *login, up_text **ret_code)
{
    for (int asked = 0; asked < UP_MAX_TRIES; asked++) {
        UP_AUTO(up_text) *code = NULL;
        up_error error = up_code_take(login, "Reset code: ", &code);
        if (error == UP_OK)
            error = check_not_repeated(login, code);
        if (error == UP_OK && *code) {
            *ret_code = UP_TAKE(code);
            return UP_OK;
        }
        if (error == UP_OK)
            error = send_another(login);
        if (error != UP_OK)
            return error;
    }
    return up_fail(UP_ABANDONED, "No reset code was given.");
}

static up_error try_once(up_login *login, answers *given)
{
    up_error error = given->code ? UP_OK : take_code(login, &given->code);
    if (error == UP_OK && !given->password && !given->code_alone)
        error = up_new_password_ask(login, &given->password, &given->again);
    if (error != UP_OK)
        return error;
    return up_login_try(login, UP_TRY_CODE,
                        is_requested(login) ? confirm_requested : confirm_required, given);
}

static up_error try_until_accepted(up_login *login, answers *given)
{
    up_text_release(&login->password);
    up_error error = begin(login);
    for (int tries = 1; error == UP_OK; tries++) {
        error = try_once(login, given);
        bool code_is_dead =
            up_error_is(error, UP_EXPIRED_CODE) || up_error_is(error, UP_LIMIT_EXCEEDED);
        bool code_is_bad = code_is_dead || up_error_is(error, UP_WRONG_CODE);
        if (up_error_is(error, UP_PASSWORD_REUSED))
            error = up_fail_as(UP_INVALID_PASSWORD, error->type, "%s", error->message);
        if ((!code_is_bad && !up_error_is(error, UP_INVALID_PASSWORD)) || tries == UP_MAX_TRIES)
            break;
        up_say(&login->conversation, UP_TONE_ERROR, error->message);
        if (code_is_bad)
            up_text_release(&given->code);
        if (!code_is_bad || is_requested(login))
            forget_passwords(given);
        error = code_is_dead ? send_another(login) : UP_OK;
    }
    return error;
}

/* Any one character will do, not just "?", since sshd's filler keeps only the length. */
static bool is_chosen(const up_login *login)
{
    return up_password_reset_is_offered(login) && strlen(login->first_answer) == 1;
}

static up_error start(up_login *login)
{
    up_login_restart_by_code(login);
    up_sign_in_challenge(&login->sign_in, UP_CHALLENGE_REQUESTED_RESET, NULL);
    return UP_OK;
}

/* Sets the new password and then signs in with it, so that any second factor follows. */
static up_error answer(up_login *login)
{
    UP_AUTO(answers) given = { 0 };
    up_error error = try_until_accepted(login, &given);
    if (error != UP_OK)
        return error;
    login->changes |= UP_CHANGED_PASSWORD;
    error = up_password_sign_in(login, given.password);
    if (error == UP_OK)
        up_proofs_add(&login->proofs, UP_PROOF_NEW_PASSWORD);
    return error;
}

/* Checks the code alone, and keeps it for answer(). The login pauses for a reset only if another
 * PAM module must check its factor before the password changes. It cannot on a remote pool, which
 * does not promise to judge a code without making the change. */
static up_error prove_identity(up_login *login)
{
    UP_AUTO(up_text) *other_factor = up_deferral_other_factor(login->request.service);
    if (!other_factor || login->pool->backend->is_remote)
        return UP_OK;

    UP_AUTO(answers) given = { .code_alone = true };
    up_error error = try_until_accepted(login, &given);
    /* The code was checked by username, which may have passed to another user during the prompt. */
    UP_AUTO(up_account) *current = NULL;
    if (error == UP_OK)
        error = up_login_reload_account(login, &current);
    if (error != UP_OK)
        return error;
    up_proofs_add(&login->proofs, UP_PROOF_CODE | UP_PROOF_IDENTITY);
    login->pending_code = UP_TAKE(given.code);
    return UP_OK;
}

const up_method up_reset_code_method = {
    .start = start,
    .is_chosen = is_chosen,
    .challenges = UP_CHALLENGE_BIT(UP_CHALLENGE_REQUIRED_RESET) |
                  UP_CHALLENGE_BIT(UP_CHALLENGE_REQUESTED_RESET),
    .answer = answer,
    .demands = UP_PROOF_NEW_PASSWORD,
    .checks_access_itself = true,
    .changes_account = true,
    .prove_identity = prove_identity,
};
