/* A reset that someone asks for must look the same whether or not the name has an account. Over SSH
 * an unknown name's answers arrive as filler of the same length, so nothing that is shown may
 * depend on what was typed until the pool has accepted the code. */
#include "pam_userpool/login/reset.h"

#include <errno.h>
#include <string.h>
#include <syslog.h>

#include "common/directory/access.h"
#include "common/messages/messages.h"
#include "common/rules/password.h"
#include "common/rules/status.h"
#include "pam_userpool/login/factors.h"
#include "pam_userpool/login/new_password.h"
#include "pam_userpool/login/open_pool.h"
#include "pam_userpool/login/password.h"

#define GAP_BETWEEN_CODES UP_MINUTE
#define EVEN_REFUSAL_TIME UP_SECOND

enum { TOO_SHORT_FOR_ANY_POOL = 5 };

typedef struct {
    bool code_alone;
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

static up_error check_eligible(const up_login *login, up_pool *pool)
{
    if (login->is_decoy)
        return up_fail(UP_USER_NOT_FOUND, "User does not exist.");
    return up_access_check(&pool->directory, login->account, login->request.service);
}

static up_error send_code(const up_login *login, up_pool *pool, up_text **ret_destination)
{
    up_error error = check_eligible(login, pool);
    if (error == UP_OK)
        error = up_login_take_code_ration(login, GAP_BETWEEN_CODES);
    if (error != UP_OK)
        return error;

    error = pool->backend->sign_in->send_reset_code(pool, login->account, ret_destination);
    if (error == UP_OK)
        error = up_outbox_send(pool);
    json_array_clear(pool->outbox);
    return up_login_settle_code_ration(login, error);
}

_Noreturn static void become_sender(const up_login *login, bool only_if_due)
{
    close(login->conversation.fd);
    UP_AUTO(up_pool) *pool = NULL;
    UP_AUTO(up_text) *sent_to = NULL;
    up_error error = login->is_decoy ? UP_OK : up_pool_open(&pool);
    if (pool && (!only_if_due || pool->backend->sign_in->reset_code_is_due(pool, login->account)))
        error = send_code(login, pool, &sent_to);
    if (error != UP_OK) {
        UP_AUTO(up_text) *reason = up_text_printable(error->message);
        syslog(LOG_NOTICE, "no reset code was sent to %s: %s", login->account->name, reason);
    }
    _exit(0);
}

/* In a process of its own, so that the prompt comes no later for a name that gets mail. Every name
 * gets such a process, so its failure to start tells nothing about the name. */
static up_error send_unseen(const up_login *login, bool only_if_due)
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

static up_error send_openly(const up_login *login)
{
    UP_AUTO(up_text) *sent_to = NULL;
    up_error error = send_code(login, login->pool, &sent_to);
    if (up_error_is(error, UP_INVALID_PARAMETER))
        return up_fail(UP_RESET_REQUIRED, "There is no verified address or number to send a reset "
                                          "code to. Ask an administrator for a new password.");
    if (error != UP_OK && !up_error_is(error, UP_LIMIT_EXCEEDED))
        return error;

    /* Past the limit, an earlier code may still be good. */

    UP_AUTO(up_text) *line =
        error == UP_OK ? up_text_format("A code has been sent to %s.", sent_to ? sent_to : "you")
                       : up_text_format("No new code was sent. %s", error->message);
    up_say(&login->conversation, UP_TONE_INFO, line);
    return UP_OK;
}

static up_error send_another(const up_login *login)
{
    return login->reset_was_asked_for ? send_unseen(login, false) : send_openly(login);
}

static up_error begin(up_login *login)
{
    /* The prompt may have timed out while the user fetched the code, which a new one would end. */
    if (login->reset_was_asked_for && !login->code_in_hand)
        return send_unseen(login, true);
    up_error error = check_eligible(login, login->pool);
    if (error != UP_OK || login->code_in_hand)
        return error;

    up_say(&login->conversation, UP_TONE_INFO, "Your password must be reset, by a code.");
    /* The directory may not have known of the reset when this login began. */
    up_account resetting = *login->account;
    resetting.status = UP_STATUS_RESET_REQUIRED;
    if (login->pool->backend->sign_in->reset_code_is_due(login->pool, &resetting))
        return send_openly(login);
    up_say(&login->conversation, UP_TONE_INFO,
           "Enter the code that you were sent, or just press Enter for a new one.");
    return UP_OK;
}

static up_error confirm(up_login *login, const char *code, const char *password)
{
    return login->pool->backend->sign_in->confirm_reset(login->pool, login->account, code,
                                                        password);
}

/* A pool looks at the code first, and a password that it then refuses leaves the code good. */
static up_error check_code(up_login *login, const char *code)
{
    UP_AUTO(up_text) *generated = up_password_generate(0);
    UP_AUTO(up_text) *refused = up_text_slice(generated, TOO_SHORT_FOR_ANY_POOL);
    up_error error = confirm(login, code, refused);
    if (error == UP_OK)
        return up_fail(UP_INTERNAL, "the pool has no password policy, and took a random password");
    return up_error_is(error, UP_INVALID_PASSWORD) ? UP_OK : error;
}

/* As with the pool's own policy, only the right code learns why the host refuses a password. */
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
    /* A caller with one answer for all prompts would give just that. */
    UP_AUTO(up_text) *closed_up = up_text_replace(given->password, " ", "");
    if (up_secret_equal(closed_up, given->code))
        return up_fail(UP_INVALID_PASSWORD, "The new password must differ from the code.");
    return up_new_password_check(login, given->password, given->again);
}

static up_error confirm_openly(up_login *login, const void *input)
{
    const answers *given = input;
    up_error error = check_password(login, given);
    if (error == UP_OK)
        error = up_code_check_form(given->code);
    return error == UP_OK ? submit(login, given) : error;
}

static up_error confirm_discreetly(up_login *login, const void *input)
{
    const answers *given = input;
    up_deadline even = up_deadline_in(EVEN_REFUSAL_TIME);
    up_error error = check_eligible(login, login->pool);
    if (up_error_is_fault(error))
        return error;
    if (error == UP_OK && up_code_check_form(given->code) == UP_OK &&
        check_password(login, given) == UP_OK) {
        error = submit(login, given);
        if (error == UP_OK || up_error_is(error, UP_INVALID_PASSWORD) ||
            up_error_is(error, UP_PASSWORD_REUSED) || up_error_is_fault(error))
            return error;
    }
    (void)up_wait_for(-1, 0, even);
    return up_fail(UP_WRONG_CODE, "The code is wrong or too old, or the two passwords differ.");
}

/* A locker repeats the stray key that asked for the reset. Its length is all that filler shares. */
static up_error check_not_repeated(const up_login *login, const char *code)
{
    if (!login->reset_was_asked_for)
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
                        login->reset_was_asked_for ? confirm_discreetly : confirm_openly, given);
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
        if (!code_is_bad || login->reset_was_asked_for)
            forget_passwords(given);
        error = code_is_dead ? send_another(login) : UP_OK;
    }
    return error;
}

up_error up_reset_by_code(up_login *login)
{
    UP_AUTO(answers) given = { 0 };
    up_error error = try_until_accepted(login, &given);
    if (error != UP_OK)
        return error;
    login->has_changed_password = true;
    return up_password_restart(login, given.password);
}

up_error up_reset_prove_code(up_login *login)
{
    UP_AUTO(answers) given = { .code_alone = true };
    up_error error = try_until_accepted(login, &given);
    /* The code was checked by username, which may have changed hands while the prompt stood. */
    UP_AUTO(up_account) *current = NULL;
    if (error == UP_OK)
        error = up_directory_find_sub(&login->pool->directory, login->account->sub, &current);
    login->sign_in.is_proved = error == UP_OK;
    if (error == UP_OK)
        login->code_in_hand = UP_TAKE(given.code);
    return error;
}
