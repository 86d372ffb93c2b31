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

static up_cause present_to_no_one(const up_login *login)
{
    const up_settings *settings = login->pool->settings;
    UP_AUTO(up_text) *hash = NULL;
    up_cause cause =
        up_password_hash("no one's", settings->hash_memory_mib, settings->hash_passes, &hash);
    if (cause != UP_OK)
        return cause;
    return up_fail(UP_WRONG_PASSWORD, "%s",
                   login->account ? "sshd does not admit this user; see its own log."
                                  : "User does not exist.");
}

static up_cause present(up_login *login, const void *password)
{
    reset_sign_in(login);
    if (login->is_decoy)
        return present_to_no_one(login);
    up_cause cause = login->pool->backend->sign_in(login->pool, &login->sign_in, password);
    if (cause == UP_OK)
        up_login_note_password(login, password);
    return cause;
}

static bool has_authenticator(const up_login *login)
{
    return !login->is_decoy && login->pool->backend->has_authenticator(login->pool, login->account);
}

/* Reads the answer as a password followed by an authenticator's code. */
static up_cause present_with_code(up_login *login, const char *typed)
{
    size_t length = strlen(typed) - UP_TOTP_DIGITS;
    UP_AUTO(up_text) *password = up_text_slice(typed, length);
    up_cause cause = present(login, password);
    if (cause != UP_OK)
        return cause;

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
static up_cause present_each_reading(up_login *login, const void *input)
{
    const char *typed = input;
    size_t length = strlen(typed);
    if (length < SHORTEST_PASSWORD + UP_TOTP_DIGITS ||
        !up_text_is_digits(typed + length - UP_TOTP_DIGITS))
        return present(login, typed);

    bool code_is_likely = has_authenticator(login) && !login->password_is_enough;
    up_cause cause = code_is_likely ? present_with_code(login, typed) : present(login, typed);
    if (cause != UP_WRONG_PASSWORD)
        return cause;
    up_login_note_wrong_reading();
    return code_is_likely ? present(login, typed) : present_with_code(login, typed);
}

static up_cause request_code(up_login *login, const void *nothing)
{
    (void)nothing;
    login->password_is_enough = false;
    reset_sign_in(login);
    up_pool *pool = login->pool;
    up_cause cause = up_access_check(&pool->directory, login->account, login->request.service);
    if (cause != UP_OK && !up_cause_is_fault(cause))
        return up_fail(UP_WRONG_PASSWORD, "%s", up_error_message());
    if (cause == UP_OK)
        cause = up_login_take_code_ration(login, 0);
    if (cause != UP_OK)
        return cause;
    cause = pool->backend->sign_in_by_code(pool, &login->sign_in);
    return up_login_settle_code_ration(login, cause);
}

static up_cause start_reset(up_login *login, bool asked_for)
{
    /* Or a mailbox would be all that it takes. */
    login->password_is_enough = false;
    reset_sign_in(login);
    login->reset_was_asked_for = asked_for;
    up_sign_in_advance(&login->sign_in, UP_RESET_BY_CODE, NULL);
    return UP_OK;
}

/* An imported user has no password to be right about, so the state counts for any answer. */
static bool must_reset(const up_login *login, up_cause cause)
{
    return !login->is_decoy && (cause == UP_RESET_REQUIRED ||
                                (cause == UP_WRONG_PASSWORD && login->account->enabled &&
                                 up_text_is(login->account->status, UP_STATUS_RESET_REQUIRED)));
}

static up_cause take_answer(up_login *login, const char *typed)
{
    const up_settings *settings = login->pool->settings;
    bool offers_reset = settings->forgot_password && up_login_may_change(login);
    /* Any one character, not just "?": of an unknown name's answer, sshd keeps only the length. */
    if (offers_reset && strlen(typed) == 1)
        return start_reset(login, true);
    if (settings->sign_in_by_code && !*typed && !login->is_decoy)
        return up_login_try(login, UP_TRY_PASSWORD, request_code, NULL);

    up_cause cause = up_login_try(login, UP_TRY_PASSWORD, present_each_reading, typed);
    if (must_reset(login, cause)) {
        login->code_in_hand = up_text_is_digits(typed) ? up_text_copy(typed) : NULL;
        return start_reset(login, false);
    }
    if (cause == UP_WRONG_PASSWORD && offers_reset)
        up_say(&login->conversation, UP_TONE_INFO,
               "Forgot your password? Answer ? at the password prompt.");
    return cause;
}

up_cause up_password_start(up_login *login, up_question question)
{
    const up_backend *backend = login->pool->backend;
    up_text_release(&login->first_answer);
    up_text_release(&login->code_in_hand);
    login->is_decoy = !login->account;
    if (login->account && backend->lacks_password &&
        backend->lacks_password(login->pool, login->account))
        return up_login_try(login, UP_TRY_PASSWORD, request_code, NULL);

    if (login->pool->settings->sign_in_by_code && question == UP_ASK_PASSWORD)
        up_say(&login->conversation, UP_TONE_INFO, "If you have no password, just press Enter.");
    const char *prompt = question == UP_ASK_CURRENT_PASSWORD ? "Current password: " : "Password: ";
    up_cause cause = up_ask(&login->conversation, question, prompt, &login->first_answer);
    if (cause != UP_OK)
        return cause;

    /* sshd answers for a user it will not admit with filler that starts with a backspace. */
    login->is_decoy = !login->account || login->first_answer[0] == '\b';
    return take_answer(login, login->first_answer);
}

up_cause up_password_restart(up_login *login, const char *password)
{
    return up_login_try(login, UP_TRY_PASSWORD, present, password);
}
