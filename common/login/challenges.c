#include "common/login/challenges.h"

#include "common/host/lockout.h"
#include "common/login/new_password.h"
#include "common/rules/password_hash.h"

enum { MAX_CHALLENGES = 8 };

/* sshd answers for a user it will not admit with filler that starts with a backspace. */
static bool is_filler(const char *password)
{
    return password[0] == '\b';
}

static up_cause settle(const up_login *login, const up_try *attempt, up_cause cause)
{
    if (cause == UP_OK && login->sign_in.signed_in)
        up_try_succeed(attempt);
    else if (cause == UP_OK || cause == UP_UNREACHABLE)
        up_try_take_back(attempt);
    return cause;
}

static up_cause present_to_no_one(const up_login *login)
{
    const up_settings *settings = login->pool->settings;
    UP_AUTO(up_text) *key = up_decoy_key(login->request.user);
    UP_AUTO(up_text) *hash = NULL;
    UP_AUTO(up_try) attempt = UP_TRY_NONE;
    up_cause cause = up_try_begin(key, &attempt);
    if (cause == UP_OK)
        cause =
            up_password_hash("no one's", settings->hash_memory_mib, settings->hash_passes, &hash);
    if (cause != UP_OK)
        return cause;
    return up_fail(UP_WRONG_PASSWORD, "%s",
                   login->account ? "sshd does not admit this user; see its own log."
                                  : "User does not exist.");
}

static up_cause present(up_login *login, const char *password)
{
    UP_AUTO(up_try) attempt = UP_TRY_NONE;
    up_cause cause = up_try_begin(login->account->sub, &attempt);
    if (cause != UP_OK)
        return cause;
    return settle(login, &attempt,
                  login->pool->backend->sign_in(login->pool, &login->sign_in, password));
}

up_cause up_challenges_start(up_login *login, up_question question)
{
    UP_AUTO(up_text) *password = NULL;
    const char *prompt = question == UP_ASK_CURRENT_PASSWORD ? "Current password: " : "Password: ";
    up_cause cause = up_ask(&login->conversation, question, prompt, &password);
    if (cause != UP_OK)
        return cause;
    if (!login->account || is_filler(password))
        return present_to_no_one(login);

    up_sign_in_end(login->pool, &login->sign_in);
    login->sign_in.account = login->account;
    cause = present(login, password);
    if (cause == UP_OK) {
        up_text_release(&login->password);
        login->password = UP_TAKE(password);
    }
    return cause;
}

static const struct {
    const char *name;
    up_cause (*answer)(up_login *login);
} challenges[] = {
    { UP_NEW_PASSWORD_REQUIRED, up_new_password_for_challenge },
};

static up_cause answer_next(up_login *login)
{
    const char *name = login->sign_in.challenge;
    for (size_t i = 0; i < UP_COUNT(challenges); i++)
        if (up_text_is(challenges[i].name, name))
            return challenges[i].answer(login);
    return up_fail(UP_NOT_AUTHORIZED, "The pool asks for %s, which cannot be given at this prompt.",
                   name ? name : "something unnamed");
}

bool up_challenges_change_is_due(const up_login *login)
{
    return up_text_is(login->sign_in.challenge, UP_NEW_PASSWORD_REQUIRED);
}

static up_cause run(up_login *login, bool stop_at_change)
{
    for (int answered = 0; answered < MAX_CHALLENGES; answered++) {
        if (login->sign_in.signed_in && answered > 0)
            (void)up_lockout_clear(login->account->sub);
        if (login->sign_in.signed_in || (stop_at_change && up_challenges_change_is_due(login)))
            return UP_OK;
        up_cause cause = answer_next(login);
        if (cause != UP_OK)
            return cause;
    }
    return up_fail(UP_NOT_AUTHORIZED, "The pool's challenges do not end.");
}

up_cause up_challenges_run_to_change(up_login *login)
{
    return run(login, true);
}

up_cause up_challenges_finish(up_login *login)
{
    return run(login, false);
}
