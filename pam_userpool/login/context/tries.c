#include "pam_userpool/login/context/tries.h"

#include "common/base/memory.h"

/* The running try, until its step finds a secret wrong. If memory runs out, it is taken back. A
 * worker serves one login, so there is at most one. */
static const up_try *refundable_try;

/* The user's own session is known by the real uid behind sudo or passwd, which a stranger cannot
 * choose; sudo may name a remote host as well. A program that the user runs without root can be a
 * server that strangers reach, so it does not count as the user's own session. */
static up_origin origin_of(const up_login *login)
{
    const up_login_request *request = &login->request;
    bool by_the_user = login->account && request->caller_uid == login->account->uid;
    if (by_the_user && request->privileged)
        return UP_FROM_OWN_SESSION;
    bool is_remote = *request->remote_host || up_login_is_by_sshd(login);
    return !is_remote && (by_the_user || request->caller_uid == 0) ? UP_FROM_CONSOLE
                                                                   : UP_FROM_OUTSIDE;
}

static up_lockout lockout_of(const up_login *login, const char *key)
{
    return (up_lockout){
        .settings = login->pool->settings,
        .key = key,
        .origin = origin_of(login),
        .is_decoy = up_login_is_decoy(login),
        .pool_locks_too = login->pool->backend->is_remote,
    };
}

static bool stays_counted(const up_login *login, up_error error)
{
    /* The first reading of the answer was wrong, and the second has failed. A guesser can cause
     * these failures, by a limit on memory or by setting off the pool's own lock-out, so the try
     * counts. If the sign-in has a session, though, the second reading was right. */
    if (!refundable_try && !login->sign_in.session &&
        (up_error_is(error, UP_INTERNAL) || up_error_is(error, UP_LOCKED_OUT)))
        return true;
    bool was_not_looked_at =
        up_error_is(error, UP_LOCKED_OUT) || up_error_is(error, UP_LIMIT_EXCEEDED);
    bool is_about_new_password =
        up_error_is(error, UP_INVALID_PASSWORD) || up_error_is(error, UP_PASSWORD_REUSED);
    return error != UP_OK && !was_not_looked_at && !is_about_new_password &&
           !up_error_is_fault(error);
}

void up_login_note_wrong_reading(void)
{
    refundable_try = NULL;
}

static void refund_try(void)
{
    if (refundable_try)
        up_try_take_back(refundable_try);
}

static up_error refuse(const up_login *login, const up_try *attempt, up_error error)
{
    up_error locked = up_try_check_codes_left(attempt);
    if (locked == UP_OK)
        return error;
    up_say(&login->conversation, UP_TONE_ERROR, error->message);
    return locked;
}

up_error up_login_try(up_login *login, up_try_kind kind, up_try_step *step, const void *input)
{
    up_challenge challenge = login->sign_in.challenge;
    bool is_reset = up_challenge_is_reset(challenge);
    if (kind == UP_TRY_CODE &&
        (is_reset || !up_proofs_have_any(&login->proofs, UP_FIRST_FACTOR_PROOFS)))
        kind = UP_TRY_FIRST_CODE;

    UP_AUTO(up_text) *key = up_login_is_decoy(login) ? up_decoy_key(login->request.user)
                                                     : up_text_copy(login->account->sub);
    const up_lockout lockout = lockout_of(login, key);
    UP_AUTO(up_try) attempt = UP_TRY_NONE;
    login->pool->queued_at = up_now();
    up_error error = up_try_begin(&lockout, kind, &attempt);
    if (error != UP_OK)
        return error;

    refundable_try = &attempt;
    up_on_out_of_memory(refund_try);
    error = step(login, input);
    bool is_failure = stays_counted(login, error);
    refundable_try = NULL;
    if (is_failure)
        return refuse(login, &attempt, error);

    up_try_take_back(&attempt);
    if (error != UP_OK)
        return error;
    /* When its session has expired, Cognito repeats the challenge without judging the code. */
    const up_sign_in *sign_in = &login->sign_in;
    bool is_repeated = sign_in->status == UP_SIGN_IN_CHALLENGED && sign_in->challenge == challenge;
    if (kind != UP_TRY_PASSWORD && (is_reset || !is_repeated))
        up_try_accept_code(&attempt);
    if (sign_in->status == UP_SIGN_IN_COMPLETE)
        up_try_succeed(&attempt,
                       sign_in->purpose == UP_FOR_PASSWORD_ONLY_LOGIN ? kind : UP_TRY_CODE);
    return UP_OK;
}

void up_login_clear_failures(const up_login *login)
{
    const up_lockout lockout = lockout_of(login, login->account->sub);
    (void)up_lockout_note_sign_in(&lockout);
}

static up_code_asker asker_of(const up_login *login)
{
    return origin_of(login) == UP_FROM_OWN_SESSION ? UP_ASKED_IN_OWN_SESSION : UP_ASKED_BY_ANYONE;
}

up_error up_login_count_code(const up_login *login, int64_t gap)
{
    return up_code_limit_take(login->account->sub, asker_of(login), gap);
}

up_error up_login_uncount_code_after_fault(const up_login *login, up_error sent)
{
    if (!up_error_is_fault(sent))
        return sent;

    (void)up_code_limit_refund(login->account->sub, asker_of(login));
    return sent;
}
