#include "pam_userpool/login/password.h"

#include <string.h>

#include "common/directory/access.h"
#include "common/host/lockout.h"
#include "common/rules/password_hash.h"
#include "common/rules/status.h"
#include "common/rules/totp.h"
#include "pam_userpool/login/challenges.h"
#include "pam_userpool/login/tries.h"

enum { SHORTEST_PASSWORD = 6 };

static void reset_sign_in(up_login *login)
{
    up_sign_in_end(login->pool, &login->sign_in);
    login->sign_in.account = login->account;
    login->sign_in.password_is_enough = login->password_is_enough;
}

static up_error present_to_no_one(const up_login *login)
{
    const up_settings *settings = login->pool->settings;
    UP_AUTO(up_text) *hash = NULL;
    up_error error =
        up_password_hash("no one's", settings->hash_memory_mib, settings->hash_passes, &hash);
    if (error != UP_OK)
        return error;
    return up_fail(UP_WRONG_PASSWORD, "%s",
                   login->account ? "sshd does not admit this user; see its own log."
                                  : "User does not exist.");
}

static up_error present(up_login *login, const void *password)
{
    reset_sign_in(login);
    if (login->is_decoy)
        return present_to_no_one(login);
    up_error error = login->pool->backend->sign_in->start(login->pool, &login->sign_in, password);
    if (error == UP_OK)
        up_login_note_password(login, password);
    return error;
}

static bool has_authenticator(const up_login *login)
{
    return !login->is_decoy &&
           login->pool->backend->sign_in->has_authenticator(login->pool, login->account);
}

/* Reads the answer as a password followed by an authenticator's code. */
static up_error present_with_code(up_login *login, const char *typed)
{
    size_t length = strlen(typed) - UP_TOTP_DIGITS;
    UP_AUTO(up_text) *password = up_text_slice(typed, length);
    up_error error = present(login, password);
    if (error != UP_OK)
        return error;

    const char *next = login->sign_in.challenge;
    if (!has_authenticator(login) && !up_text_is(next, UP_SOFTWARE_TOKEN_MFA) &&
        !up_text_is(next, UP_SELECT_MFA_TYPE)) {
        reset_sign_in(login);
        return up_fail(UP_WRONG_PASSWORD, "Incorrect username or password.");
    }
    login->code_in_hand = up_text_copy(typed + length);
    up_cut_answer(&login->conversation, UP_TOTP_DIGITS);
    return UP_OK;
}

/* A password may itself end in digits, so both readings are tried: the likelier first, since the
 * other costs a failure in the pool's own count. */
static up_error present_each_reading(up_login *login, const void *input)
{
    const char *typed = input;
    size_t length = strlen(typed);
    if (length < SHORTEST_PASSWORD + UP_TOTP_DIGITS ||
        !up_text_is_digits(typed + length - UP_TOTP_DIGITS))
        return present(login, typed);

    bool code_is_likely = has_authenticator(login) && !login->password_is_enough;
    up_error error = code_is_likely ? present_with_code(login, typed) : present(login, typed);
    if (!up_error_is(error, UP_WRONG_PASSWORD))
        return error;
    up_login_note_wrong_reading();
    return code_is_likely ? present(login, typed) : present_with_code(login, typed);
}

static up_error request_code(up_login *login, const void *nothing)
{
    (void)nothing;
    login->password_is_enough = false;
    reset_sign_in(login);
    up_pool *pool = login->pool;
    up_error error = up_access_check(&pool->directory, login->account, login->request.service);
    if (error != UP_OK && !up_error_is_fault(error))
        return up_fail(UP_WRONG_PASSWORD, "%s", error->message);
    if (error == UP_OK)
        error = up_login_take_code_ration(login, 0);
    if (error != UP_OK)
        return error;
    error = pool->backend->sign_in->start_by_code(pool, &login->sign_in);
    return up_login_settle_code_ration(login, error);
}

static up_error start_reset(up_login *login, bool asked_for)
{
    /* Or a mailbox would be all that it takes. */
    login->password_is_enough = false;
    reset_sign_in(login);
    login->reset_was_asked_for = asked_for;
    up_sign_in_advance(&login->sign_in, UP_RESET_BY_CODE, NULL);
    return UP_OK;
}

/* An imported user has no password to be right about, so the state counts for any answer. */
static bool must_reset(const up_login *login, up_error error)
{
    return !login->is_decoy && (up_error_is(error, UP_RESET_REQUIRED) ||
                                (up_error_is(error, UP_WRONG_PASSWORD) && login->account->enabled &&
                                 login->account->status == UP_STATUS_RESET_REQUIRED));
}

static up_error take_answer(up_login *login, const char *typed)
{
    const up_settings *settings = login->pool->settings;
    bool offers_reset = settings->forgot_password && up_login_may_change(login);
    /* Any one character, not just "?": of an unknown name's answer, sshd keeps only the length. */
    if (offers_reset && strlen(typed) == 1)
        return start_reset(login, true);
    if (settings->sign_in_by_code && !*typed && !login->is_decoy)
        return up_login_try(login, UP_TRY_PASSWORD, request_code, NULL);

    up_error error = up_login_try(login, UP_TRY_PASSWORD, present_each_reading, typed);
    if (must_reset(login, error)) {
        login->code_in_hand = up_text_is_digits(typed) ? up_text_copy(typed) : NULL;
        return start_reset(login, false);
    }
    if (up_error_is(error, UP_WRONG_PASSWORD) && offers_reset)
        up_say(&login->conversation, UP_TONE_INFO,
               "Forgot your password? Answer ? at the password prompt.");
    return error;
}

up_error up_password_start(up_login *login, up_question question)
{
    const up_backend *backend = login->pool->backend;
    up_text_release(&login->first_answer);
    up_text_release(&login->code_in_hand);
    login->is_decoy = !login->account;
    if (login->account && backend->sign_in->lacks_password &&
        backend->sign_in->lacks_password(login->pool, login->account))
        return up_login_try(login, UP_TRY_PASSWORD, request_code, NULL);

    if (login->pool->settings->sign_in_by_code && question == UP_ASK_PASSWORD)
        up_say(&login->conversation, UP_TONE_INFO, "If you have no password, just press Enter.");
    const char *prompt = question == UP_ASK_CURRENT_PASSWORD ? "Current password: " : "Password: ";
    up_error error = up_ask(&login->conversation, question, prompt, &login->first_answer);
    if (error != UP_OK)
        return error;

    /* sshd answers for a user it will not admit with filler that starts with a backspace. */
    login->is_decoy = !login->account || login->first_answer[0] == '\b';
    return take_answer(login, login->first_answer);
}

up_error up_password_restart(up_login *login, const char *password)
{
    return up_login_try(login, UP_TRY_PASSWORD, present, password);
}
