/* A pool that ignores the secrets it is given. It may accept or refuse each call, and follow it
 * with any challenge, also in orders that no real pool would choose. */
#include "tests/pam_userpool/login/simulation/simulation.h"

static bool caller_is_root_or_user(void)
{
    return sim.request->privileged || sim.request->caller_uid == SIM_USER_UID;
}

static void expect_real_user(void)
{
    INVARIANT(sim.has_account && !sim.got_filler);
    INVARIANT(sim.request->trusted || caller_is_root_or_user());
}

static void expect_check_of_secret(void)
{
    expect_real_user();
    INVARIANT(sim.in_try);
}

static void expect_change(void)
{
    expect_real_user();
    INVARIANT(caller_is_root_or_user());
}

/* UP_OK, or as a deviation an error with one of the causes. */
static up_error maybe_fail(const up_cause *causes, size_t count)
{
    unsigned choice = sim_choose((unsigned)count + 1);
    return choice == 0 ? UP_OK : up_fail(causes[choice - 1], "The fake pool refuses.");
}

#define MAYBE_FAIL(...) \
    maybe_fail((const up_cause[]){ __VA_ARGS__ }, UP_COUNT(((const up_cause[]){ __VA_ARGS__ })))

static up_error judged(up_error error)
{
    sim.guess_was_wrong |=
        up_error_is(error, UP_WRONG_PASSWORD) || up_error_is(error, UP_WRONG_CODE);
    return error;
}

/* The purpose decides whether a real pool skips the second factor, or checks a password offline. */
static void expect_right_purpose(const up_sign_in *sign_in)
{
    INVARIANT((sign_in->purpose == UP_FOR_CHANGE) == sim.began_for_change);
    bool may_skip =
        !sim.began_for_change && up_text_is(sim.request->service, "sudo") && !sim.used_sent_code;
    INVARIANT((sign_in->purpose == UP_FOR_PASSWORD_ONLY_LOGIN) == may_skip);
}

static json_t *parameters_for(up_challenge challenge)
{
    if (challenge == UP_CHALLENGE_NEW_PASSWORD && sim_choose(2))
        return json_pack("{ss}", "requiredAttributes", "[\"userAttributes.name\"]");
    if (challenge == UP_CHALLENGE_ENROLMENT)
        return json_pack("{ss}", "MFAS_CAN_SETUP", "[\"SOFTWARE_TOKEN_MFA\"]");
    if (challenge == UP_CHALLENGE_CHOOSE_FACTOR)
        return json_pack("{ss}", "MFAS_CAN_CHOOSE", "[\"SOFTWARE_TOKEN_MFA\", \"EMAIL_OTP\"]");
    return NULL;
}

static void set_challenge(up_sign_in *sign_in, up_challenge challenge)
{
    if (challenge == UP_CHALLENGE_NEW_PASSWORD)
        sim.sign_in.new_password_due = true;
    else if (challenge == UP_CHALLENGE_ENROLMENT)
        sim.sign_in.enrolment_due = true;
    else if (challenge != UP_CHALLENGE_UNSUPPORTED && sim.sign_in.first_factor_accepted)
        sim.sign_in.second_factor_due = true;
    up_sign_in_challenge(sign_in, challenge, parameters_for(challenge));
}

/* After a step that was accepted, `usual` is the challenge that follows, or UP_CHALLENGE_NONE for
 * the end. The deviations are each other challenge, the end, and a sign-in that is left idle. */
static up_challenge pick_next(up_challenge usual)
{
    unsigned choice = sim_choose(UP_CHALLENGE_UNSUPPORTED + 2);
    if (choice == 0)
        return usual;
    if (choice > UP_CHALLENGE_UNSUPPORTED)
        return UP_CHALLENGES;
    return choice == usual ? UP_CHALLENGE_NONE : (up_challenge)choice;
}

static void move_to(up_sign_in *sign_in, up_challenge next)
{
    sign_in->session = &sim;
    sim.sign_in.complete = next == UP_CHALLENGE_NONE;
    sim.access_checked_since_complete = false;
    if (next == UP_CHALLENGE_NONE)
        up_sign_in_complete(sign_in);
    else if (next == UP_CHALLENGES)
        up_sign_in_cancel(sign_in);
    else
        set_challenge(sign_in, next);
}

/* A pool on this host knows whose secret it is. A remote one must be asked. */
static void accept_first_factor(const up_pool *pool, up_sign_in *sign_in)
{
    sim.sign_in.first_factor_accepted = true;
    sim.sign_in.identity_known = sign_in->identity_is_confirmed = !pool->backend->is_remote;
}

static up_error start_by_password(up_pool *pool, up_sign_in *sign_in)
{
    expect_check_of_secret();
    sim.sign_in = (sim_sign_in){ 0 };
    expect_right_purpose(sign_in);
    up_error error = judged(MAYBE_FAIL(UP_WRONG_PASSWORD, UP_RESET_REQUIRED, UP_TEMPORARY_EXPIRED,
                                       UP_DISABLED, UP_UNREACHABLE, UP_LOCKED_OUT));
    sim.password_expired |= up_error_is(error, UP_TEMPORARY_EXPIRED);
    /* The other reading of the answer was the right one. */
    if (error == UP_OK)
        sim.guess_was_wrong = false;
    /* An outage shows nothing about this reading, and a guesser cannot cause one. */
    if (up_error_is(error, UP_UNREACHABLE))
        sim.guess_was_wrong = false;
    if (error == UP_OK || up_error_is(error, UP_DISABLED) ||
        (up_error_is(error, UP_TEMPORARY_EXPIRED) && !pool->backend->is_remote))
        accept_first_factor(pool, sign_in);
    if (error == UP_OK)
        move_to(sign_in,
                pick_next(sim_choose_freely(2) ? UP_CHALLENGE_NEW_PASSWORD : UP_CHALLENGE_NONE));
    return error;
}

static up_error start_by_code(up_sign_in *sign_in)
{
    expect_check_of_secret();
    sim.sign_in = (sim_sign_in){ 0 };
    sim.used_sent_code = true;
    expect_right_purpose(sign_in);
    up_error error = MAYBE_FAIL(UP_WRONG_PASSWORD, UP_DELIVERY_FAILED);
    if (error == UP_OK)
        move_to(sign_in, pick_next(UP_CHALLENGE_EMAIL_CODE));
    return error;
}

static up_error start(up_pool *pool, up_sign_in *sign_in, const char *secret)
{
    INVARIANT((secret != NULL) == (sign_in->start == UP_START_WITH_PASSWORD));
    return secret ? start_by_password(pool, sign_in) : start_by_code(sign_in);
}

static up_error answer_with_code(const up_pool *pool, up_sign_in *sign_in)
{
    expect_check_of_secret();
    up_error error =
        judged(MAYBE_FAIL(UP_WRONG_CODE, UP_EXPIRED_CODE, UP_SERVICE_ERROR, UP_NOT_AUTHORIZED));
    /* So Cognito does when it cannot renew an expired session. */
    if (up_error_is(error, UP_NOT_AUTHORIZED))
        up_sign_in_cancel(sign_in);
    if (error != UP_OK)
        return error;
    /* The same challenge again means that the code was not judged. */
    up_challenge next = pick_next(UP_CHALLENGE_NONE);
    if (next != sign_in->challenge && sim.sign_in.first_factor_accepted)
        sim.sign_in.second_factor_due = false;
    else if (next != sign_in->challenge)
        accept_first_factor(pool, sign_in);
    move_to(sign_in, next);
    return UP_OK;
}

static up_error set_new_password(void)
{
    expect_change();
    INVARIANT(sim.sign_in.first_factor_accepted);
    up_error error = MAYBE_FAIL(UP_INVALID_PASSWORD, UP_INVALID_PARAMETER, UP_NOT_AUTHORIZED);
    sim.password_changed |= error == UP_OK;
    return error;
}

static up_error answer(up_pool *pool, up_sign_in *sign_in, const char *text,
                       const json_t *attributes)
{
    (void)attributes;
    up_challenge usual = UP_CHALLENGE_NONE;
    up_error error = UP_OK;
    switch (sign_in->challenge) {
    case UP_CHALLENGE_NEW_PASSWORD:
        error = set_new_password();
        sim.sign_in.new_password_due = error != UP_OK;
        break;
    case UP_CHALLENGE_CHOOSE_FACTOR:
        usual = up_challenge_named(text);
        error = MAYBE_FAIL(UP_INVALID_PARAMETER);
        break;
    case UP_CHALLENGE_ENROLMENT:
        error = MAYBE_FAIL(UP_NOT_AUTHORIZED);
        break;
    default:
        INVARIANT(up_challenge_answer_key(sign_in->challenge) != NULL);
        return answer_with_code(pool, sign_in);
    }
    if (error == UP_OK)
        move_to(sign_in, pick_next(usual));
    return error;
}

static void sign_out(up_pool *pool, up_sign_in *sign_in)
{
    (void)pool;
    sign_in->session = NULL;
    sim.sign_in = (sim_sign_in){ 0 };
}

static up_error confirm_identity(up_pool *pool, up_sign_in *sign_in)
{
    if (!pool->backend->is_remote)
        return UP_OK;
    enum { SAME_SUB, CANNOT_TELL, ANOTHER_SUB } found = sim_choose(3);
    sim.sign_in.identity_known = sign_in->identity_is_confirmed = found == SAME_SUB;
    return found == ANOTHER_SUB ? up_fail(UP_NOT_AUTHORIZED, "It is another user.") : UP_OK;
}

static up_error change_password(up_pool *pool, up_sign_in *sign_in, const char *previous,
                                const char *proposed)
{
    (void)pool, (void)sign_in;
    INVARIANT(sim.sign_in.complete && previous && !up_text_is(previous, proposed));
    return set_new_password();
}

static up_error begin_enrolment(up_pool *pool, up_sign_in *sign_in, up_text **ret_secret)
{
    (void)pool;
    expect_change();
    INVARIANT(sim.sign_in.first_factor_accepted);
    INVARIANT(sim.sign_in.complete || sign_in->challenge == UP_CHALLENGE_ENROLMENT);
    up_error error = MAYBE_FAIL(UP_NOT_AUTHORIZED);
    if (error == UP_OK)
        *ret_secret = up_text_copy("SECRET");
    return error;
}

static up_error confirm_enrolment(up_pool *pool, up_sign_in *sign_in, const char *code)
{
    (void)pool, (void)sign_in, (void)code;
    expect_check_of_secret();
    up_error error = judged(MAYBE_FAIL(UP_WRONG_CODE, UP_SERVICE_ERROR));
    if (error == UP_OK) {
        sim.enrolled = true;
        sim.sign_in.enrolment_due = false;
    }
    return error;
}

static up_error prefer_authenticator(up_pool *pool, up_sign_in *sign_in)
{
    (void)pool, (void)sign_in;
    INVARIANT(sim.sign_in.complete && sim.enrolled);
    return MAYBE_FAIL(UP_SERVICE_ERROR);
}

static bool seldom_true(up_pool *pool, const up_account *account)
{
    (void)pool;
    INVARIANT(account != NULL);
    return sim_choose(2);
}

/* A user without a password gets no password prompt, and so no filler. */
static bool lacks_password(up_pool *pool, const up_account *account)
{
    sim.got_filler = false;
    return seldom_true(pool, account);
}

static up_error send_reset_code(up_pool *pool, const up_account *account, up_text **ret_destination)
{
    (void)pool, (void)account, (void)ret_destination;
    expect_real_user();
    return MAYBE_FAIL(UP_INVALID_PARAMETER, UP_LIMIT_EXCEEDED, UP_DELIVERY_FAILED);
}

/* As a real pool does, it checks the code first, and refuses any password of five characters. */
static up_error confirm_reset(up_pool *pool, const up_account *account, const char *code,
                              const char *password)
{
    (void)pool, (void)account, (void)code;
    expect_check_of_secret();
    expect_change();
    sim.used_sent_code = true;
    up_error error = judged(MAYBE_FAIL(UP_WRONG_CODE, UP_EXPIRED_CODE, UP_UNREACHABLE));
    if (error != UP_OK)
        return error;
    sim.sign_in = (sim_sign_in){ .first_factor_accepted = true,
                                 .identity_known = true,
                                 .new_password_due = true };
    if (up_text_characters(password) <= 5 || sim_choose(2))
        return up_fail(UP_INVALID_PASSWORD, "The fake pool refuses the password.");
    sim.password_changed = true;
    return UP_OK;
}

static up_error set_password_as_admin(up_pool *pool, const up_account *account,
                                      const char *password)
{
    (void)pool, (void)password;
    INVARIANT(account && sim.request->caller_uid == 0 && sim.request->runs_in_caller);
    up_error error = MAYBE_FAIL(UP_INVALID_PASSWORD, UP_UNREACHABLE);
    sim.password_set_by_admin = error == UP_OK;
    return error;
}

const up_sign_in_ops sim_pool_ops = {
    .start = start,
    .answer = answer,
    .sign_out = sign_out,
    .confirm_identity = confirm_identity,
    .change_password = change_password,
    .begin_enrolment = begin_enrolment,
    .confirm_enrolment = confirm_enrolment,
    .prefer_authenticator = prefer_authenticator,
    .has_authenticator = seldom_true,
    .lacks_password = lacks_password,
    .reset_code_is_due = seldom_true,
    .send_reset_code = send_reset_code,
    .confirm_reset = confirm_reset,
    .set_password_as_admin = set_password_as_admin,
};
