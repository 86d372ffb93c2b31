#include "pam_userpool/backends/embedded/second_step.h"

#include "common/base/clock.h"
#include "common/embedded/factors.h"
#include "common/embedded/sent_codes.h"
#include "common/host/rate_limit.h"
#include "pam_userpool/backends/embedded/authenticator.h"
#include "pam_userpool/backends/embedded/session.h"

#define CODE_LIFETIME (5 * UP_MINUTE)

static up_sent_code code_for(const up_sign_in *sign_in, up_challenge challenge)
{
    return (up_sent_code){
        .purpose = up_session_of(sign_in)->awaits_first_code ? "sign-in" : "second factor",
        .wording = UP_CODE_SIGN_IN,
        .lifetime = CODE_LIFETIME,
        .contact = challenge == UP_CHALLENGE_EMAIL_CODE ? "email" : "phone_number",
    };
}

static up_error send_code(up_pool *pool, up_sign_in *sign_in, const up_user *user,
                          up_challenge challenge)
{
    const up_sent_code kind = code_for(sign_in, challenge);
    UP_AUTO(up_transaction) change = { 0 };
    up_error error = up_sent_code_issue(pool, user, &kind, NULL, &change);
    if (error == UP_OK)
        error = up_db_commit(&change);
    if (error == UP_OK)
        error = up_outbox_send(pool);
    up_outbox_clear(&pool->outbox);
    if (error != UP_OK)
        return error;

    UP_AUTO(up_text) *destination = up_sent_code_destination(user, &kind);
    up_sign_in_challenge(sign_in, challenge,
                         json_pack("{ss}", "CODE_DELIVERY_DESTINATION", destination));
    return UP_OK;
}

static up_error ask_for(up_pool *pool, up_sign_in *sign_in, const up_user *user, const char *factor)
{
    if (!up_factor_contact(factor)) {
        up_sign_in_challenge(sign_in, up_challenge_named(factor), json_object());
        return UP_OK;
    }
    /* The code is counted once it is sent, so that a broken mailer does not use up the limit. */
    up_error error = up_code_limit_check(user->sub, UP_ASKED_AFTER_FIRST_FACTOR);
    if (error == UP_OK)
        error = send_code(pool, sign_in, user, up_challenge_named(factor));
    return error == UP_OK ? up_code_limit_take(user->sub, UP_ASKED_AFTER_FIRST_FACTOR, 0) : error;
}

static void ask_with_list(up_sign_in *sign_in, up_challenge challenge, const char *parameter,
                          const up_strings *list)
{
    UP_AUTO(json_t) *array = up_json_from_strings(list);
    UP_AUTO(up_text) *text = json_dumps(array, JSON_COMPACT);
    up_sign_in_challenge(sign_in, challenge, json_pack("{ss}", parameter, text));
}

/* False for a factor whose codes go where the first code went, since it would prove nothing more.
 */
static bool proves_more(const up_factor *factor, const char *first_contact)
{
    return !up_text_is(up_factor_contact(factor->name), first_contact);
}

static bool any_proves_more(const up_factors *factors, const char *first_contact)
{
    for (size_t i = 0; i < factors->count; i++)
        if (proves_more(&factors->items[i], first_contact))
            return true;
    return false;
}

/* The names of the factors that can be used now, or only the preferred one if it is among them. */
static up_strings usable_factors(const up_user *user, const up_factors *factors,
                                 const char *first_contact)
{
    up_strings usable = { 0 };
    for (size_t i = 0; i < factors->count; i++) {
        const up_factor *factor = &factors->items[i];
        const char *contact = up_factor_contact(factor->name);
        if (!proves_more(factor, first_contact) ||
            (contact && !json_object_get(user->attributes, contact)))
            continue;
        if (factor->is_preferred)
            up_strings_truncate(&usable, 0);
        up_strings_add(&usable, factor->name);
        if (factor->is_preferred)
            break;
    }
    return usable;
}

static up_error signed_in(up_pool *pool, up_sign_in *sign_in, const up_user *user)
{
    /* If this fails, a password-only service merely asks for the second factor once more. */
    if (user->owes_factor)
        (void)up_db_run(pool->db,
                        UP_SQL("UPDATE pool_users SET owes_factor = 0"
                               " WHERE sub = ?1 AND password_serial = ?2",
                               up_sql_text(user->sub), up_sql_integer(user->password_serial)));
    up_sign_in_complete(sign_in);
    return UP_OK;
}

/* `first_contact` is the attribute that the first code was sent to, or NULL after a password. */
static up_error begin(up_pool *pool, up_sign_in *sign_in, const up_user *user,
                      const char *first_contact)
{
    up_factors factors = { 0 };
    up_error error = up_factors_load(pool, user, &factors);
    if (error != UP_OK)
        return error;
    up_session *session = up_session_of(sign_in);
    up_factors_release(&session->factors);
    session->factors = factors;
    session->has_read_factors = true;

    UP_AUTO(up_strings) usable = usable_factors(user, &factors, first_contact);
    bool enrolled = any_proves_more(&factors, first_contact);
    /* After a reset or an invitation, the second factor is needed once even by a password-only
     * service. Otherwise access to a mailbox would be enough to log in. */
    bool is_waived = sign_in->purpose == UP_FOR_PASSWORD_ONLY_LOGIN && !user->owes_factor;
    const char *mode = pool->settings->mfa;
    if (!enrolled && up_text_is(mode, "required")) {
        UP_AUTO(up_strings) offered = { 0 };
        up_strings_add(&offered, UP_FACTOR_AUTHENTICATOR);
        ask_with_list(sign_in, UP_CHALLENGE_ENROLMENT, "MFAS_CAN_SETUP", &offered);
    } else if (!enrolled || up_text_is(mode, "off") || is_waived) {
        return signed_in(pool, sign_in, user);
    } else if (usable.count > 1) {
        ask_with_list(sign_in, UP_CHALLENGE_CHOOSE_FACTOR, "MFAS_CAN_CHOOSE", &usable);
    } else if (usable.count == 1) {
        return ask_for(pool, sign_in, user, usable.items[0]);
    } else {
        return up_fail(UP_NOT_AUTHORIZED, "Your second factor has no address or number to send its "
                                          "code to. Ask an administrator.");
    }
    return UP_OK;
}

up_error up_second_step_begin(up_pool *pool, up_sign_in *sign_in, const up_user *user)
{
    return begin(pool, sign_in, user, NULL);
}

typedef up_error answerer(up_pool *pool, up_sign_in *sign_in, const up_user *user,
                          const char *response);

static up_error take_choice(up_pool *pool, up_sign_in *sign_in, const up_user *user,
                            const char *choice)
{
    if (!up_sign_in_offers(sign_in, up_challenge_named(choice)))
        return up_fail(UP_INVALID_PARAMETER, "The chosen MFA type is not available.");
    return ask_for(pool, sign_in, user, choice);
}

static up_error take_totp(up_pool *pool, up_sign_in *sign_in, const up_user *user, const char *code)
{
    up_error error = up_authenticator_check_code(pool, user, code);
    return error == UP_OK ? signed_in(pool, sign_in, user) : error;
}

static up_error take_setup(up_pool *pool, up_sign_in *sign_in, const up_user *user,
                           const char *nothing)
{
    (void)nothing;
    if (!up_session_of(sign_in)->has_enrolled)
        return up_session_refuse("no authenticator has been set up");
    return signed_in(pool, sign_in, user);
}

static up_error take_sent_code(up_pool *pool, up_sign_in *sign_in, const up_user *user,
                               const char *code)
{
    const up_sent_code kind = code_for(sign_in, sign_in->challenge);
    UP_AUTO(up_user) *current = NULL;
    UP_AUTO(up_transaction) change = { 0 };
    up_error error = up_sent_code_redeem(pool, user, &kind, code, &change, &current);
    if (error == UP_OK)
        error = up_db_commit(&change);
    if (error != UP_OK)
        return error;
    if (!up_session_of(sign_in)->awaits_first_code)
        return signed_in(pool, sign_in, user);
    up_session_of(sign_in)->awaits_first_code = false;
    sign_in->identity_is_confirmed = true;
    return begin(pool, sign_in, user, kind.contact);
}

static answerer *const answerers[UP_CHALLENGES] = {
    [UP_CHALLENGE_CHOOSE_FACTOR] = take_choice, [UP_CHALLENGE_AUTHENTICATOR_CODE] = take_totp,
    [UP_CHALLENGE_ENROLMENT] = take_setup,      [UP_CHALLENGE_SMS_SECOND_FACTOR] = take_sent_code,
    [UP_CHALLENGE_SMS_CODE] = take_sent_code,   [UP_CHALLENGE_EMAIL_CODE] = take_sent_code,
};

up_error up_second_step_answer(up_pool *pool, up_sign_in *sign_in, const char *answer)
{
    UP_AUTO(up_user) *user = NULL;
    up_error error = up_session_resume(pool, sign_in, &user);
    if (error != UP_OK)
        return error;
    answerer *take = answerers[sign_in->challenge];
    return take ? take(pool, sign_in, user, answer)
                : up_session_refuse("there is no challenge to answer");
}

/* UP_CHALLENGE_NONE for a user who has a password, may not sign in, or cannot be sent a code. */
static up_challenge first_factor_of(const up_pool *pool, const up_user *user)
{
    if (!pool->settings->passwordless || user->password_hash ||
        up_session_check_state(user) != UP_OK)
        return UP_CHALLENGE_NONE;
    if (json_object_get(user->attributes, "email"))
        return UP_CHALLENGE_EMAIL_CODE;
    return json_object_get(user->attributes, "phone_number") ? UP_CHALLENGE_SMS_CODE
                                                             : UP_CHALLENGE_NONE;
}

bool up_embedded_lacks_password(up_pool *pool, const up_account *account)
{
    UP_AUTO(up_user) *user = NULL;
    return pool->settings->passwordless && up_user_load_sub(pool, account->sub, &user) == UP_OK &&
           first_factor_of(pool, user) != UP_CHALLENGE_NONE;
}

up_error up_embedded_start_by_code(up_pool *pool, up_sign_in *sign_in)
{
    UP_AUTO(up_user) *user = NULL;
    up_error error = up_user_load_sub(pool, sign_in->account->sub, &user);
    if (error != UP_OK)
        return error;
    up_challenge challenge = first_factor_of(pool, user);
    if (challenge == UP_CHALLENGE_NONE)
        return up_fail(UP_WRONG_PASSWORD, "The pool sends this user no code to sign in with.");

    up_session_begin(sign_in, user);
    up_session_of(sign_in)->awaits_first_code = true;
    return send_code(pool, sign_in, user, challenge);
}
