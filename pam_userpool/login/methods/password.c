/* Signing in with a password. An authenticator's code may follow it in the same answer, for
 * programs that can show only one prompt. */
#include "pam_userpool/login/methods/password.h"

#include <string.h>

#include "common/rules/password_hash.h"
#include "common/rules/status.h"
#include "pam_userpool/login/context/tries.h"
#include "pam_userpool/login/methods/method.h"
#include "pam_userpool/rules/totp.h"

enum { SHORTEST_PASSWORD = 6 };

/* Computes a hash all the same, so that the refusal takes as long as that of a wrong password. */
static up_error refuse_decoy(const up_login *login)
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

static up_error send_password(up_login *login, const void *password)
{
    up_login_restart_sign_in(login);
    if (up_login_is_decoy(login))
        return refuse_decoy(login);

    up_error error = up_login_backend(login)->start(login->pool, &login->sign_in, password);
    /* A pool may find the password right, and yet refuse it as expired. */
    if (login->sign_in.identity_is_confirmed)
        up_proofs_add(&login->proofs, UP_PROOF_PASSWORD | UP_PROOF_IDENTITY);
    if (error != UP_OK)
        return error;
    up_proofs_add(&login->proofs, UP_PROOF_PASSWORD);
    up_text_set(&login->password, password);
    return UP_OK;
}

static bool has_authenticator(const up_login *login)
{
    return !up_login_is_decoy(login) &&
           up_login_backend(login)->has_authenticator(login->pool, login->account);
}

/* Reads the answer as a password followed by an authenticator's code. */
static up_error send_password_before_code(up_login *login, const char *typed)
{
    size_t length = strlen(typed) - UP_TOTP_DIGITS;
    UP_AUTO(up_text) *password = up_text_slice(typed, length);
    up_error error = send_password(login, password);
    if (error != UP_OK)
        return error;

    up_challenge next = login->sign_in.challenge;
    if (!has_authenticator(login) && next != UP_CHALLENGE_AUTHENTICATOR_CODE &&
        next != UP_CHALLENGE_CHOOSE_FACTOR) {
        up_login_restart_sign_in(login);
        return up_fail(UP_WRONG_PASSWORD, "Incorrect username or password.");
    }
    login->pending_code = up_text_copy(typed + length);
    up_cut_answer(&login->conversation, UP_TOTP_DIGITS);
    return UP_OK;
}

/* A password may itself end in six digits, so such an answer is tried both with and without them.
 * The likelier reading comes first, since the other adds to the pool's own count of failures. */
static up_error send_each_reading(up_login *login, const void *input)
{
    const char *typed = input;
    size_t length = strlen(typed);
    if (length < SHORTEST_PASSWORD + UP_TOTP_DIGITS ||
        !up_text_is_digits(typed + length - UP_TOTP_DIGITS))
        return send_password(login, typed);

    bool code_is_likely =
        has_authenticator(login) && login->sign_in.purpose != UP_FOR_PASSWORD_ONLY_LOGIN;
    up_error error =
        code_is_likely ? send_password_before_code(login, typed) : send_password(login, typed);
    if (!up_error_is(error, UP_WRONG_PASSWORD))
        return error;
    up_login_note_wrong_reading();
    return code_is_likely ? send_password(login, typed) : send_password_before_code(login, typed);
}

/* An imported user has no password at all, so any answer leads such a user to the reset. */
static bool must_reset(const up_login *login, up_error error)
{
    return !up_login_is_decoy(login) &&
           (up_error_is(error, UP_RESET_REQUIRED) ||
            (up_error_is(error, UP_WRONG_PASSWORD) && login->account->enabled &&
             login->account->status == UP_STATUS_RESET_REQUIRED));
}

static up_error start(up_login *login)
{
    const char *typed = login->first_answer;
    up_error error = up_login_try(login, UP_TRY_PASSWORD, send_each_reading, typed);
    if (must_reset(login, error)) {
        /* The user may have typed the reset code at the password prompt. */
        login->pending_code = up_text_is_digits(typed) ? up_text_copy(typed) : NULL;
        up_login_restart_by_code(login);
        up_sign_in_challenge(&login->sign_in, UP_CHALLENGE_REQUIRED_RESET, NULL);
        return UP_OK;
    }
    if (up_error_is(error, UP_WRONG_PASSWORD) && up_password_reset_is_offered(login))
        up_say(&login->conversation, UP_TONE_INFO,
               "Forgot your password? Answer ? at the password prompt.");
    return error;
}

const up_method up_password_method = { .start = start };

up_error up_password_sign_in(up_login *login, const char *password)
{
    return up_login_try(login, UP_TRY_PASSWORD, send_password, password);
}

bool up_password_reset_is_offered(const up_login *login)
{
    return login->pool->settings->forgot_password && up_login_may_change(login);
}
