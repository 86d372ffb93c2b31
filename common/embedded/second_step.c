#include "common/embedded/second_step.h"

#include "common/base/clock.h"
#include "common/embedded/factors.h"
#include "common/embedded/sent_codes.h"
#include "common/embedded/session.h"
#include "common/host/rate_limit.h"

#define CODE_LIFETIME (5 * UP_MINUTE)

/* The session says so while a code stands in for the password. */
#define BY_CODE "by_code"

static up_sent_code code_for(const up_sign_in *sign_in, const char *challenge)
{
    return (up_sent_code){
        .purpose = up_json_flag(sign_in->session, BY_CODE) ? "sign-in" : "second factor",
        .wording = UP_CODE_SIGN_IN,
        .lifetime = CODE_LIFETIME,
        .contact = up_text_starts(challenge, "EMAIL") ? "email" : "phone_number",
    };
}

static up_error send_code(up_pool *pool, up_sign_in *sign_in, const up_user *user,
                          const char *challenge)
{
    const up_sent_code kind = code_for(sign_in, challenge);
    UP_AUTO(up_transaction) change = { 0 };
    up_error error = up_sent_code_issue(pool, user, &kind, NULL, &change);
    if (error == UP_OK)
        error = up_db_commit(&change);
    if (error == UP_OK)
        error = up_outbox_send(pool);
    json_array_clear(pool->outbox);
    if (error != UP_OK)
        return error;

    UP_AUTO(up_text) *destination = up_sent_code_destination(user, &kind);
    up_sign_in_advance(sign_in, challenge,
                       json_pack("{ss}", "CODE_DELIVERY_DESTINATION", destination));
    return UP_OK;
}

static up_error ask_for(up_pool *pool, up_sign_in *sign_in, const up_user *user, const char *factor)
{
    if (!up_factor_contact(factor)) {
        up_sign_in_advance(sign_in, factor, json_object());
        return UP_OK;
    }
    /* Counted afterwards, so that a broken mailer does not shut the user out once it is mended. */
    up_error error = up_code_limit_check(user->sub, UP_ASKED_AFTER_FIRST_FACTOR);
    if (error == UP_OK)
        error = send_code(pool, sign_in, user, factor);
    return error == UP_OK ? up_code_limit_take(user->sub, UP_ASKED_AFTER_FIRST_FACTOR, 0) : error;
}

static void ask_with_list(up_sign_in *sign_in, const char *challenge, const char *parameter,
                          json_t *list)
{
    UP_AUTO(up_text) *text = json_dumps(list, JSON_COMPACT);
    json_object_set(sign_in->session, "choices", list);
    up_sign_in_advance(sign_in, challenge, json_pack("{ss}", parameter, text));
}

/* Without the one whose codes go where the first code went, since it would prove nothing more. */
static json_t *further_factors(const json_t *factors, const char *first_contact)
{
    json_t *further = json_array();
    for (size_t i = 0; i < json_array_size(factors); i++) {
        json_t *row = json_array_get(factors, i);
        if (!up_text_is(up_factor_contact(up_json_text(row, "factor")), first_contact))
            json_array_append(further, row);
    }
    return further;
}

/* The names of those that the user can answer now, or only the preferred one if it is among them.
 */
static json_t *usable_factors(const up_user *user, const json_t *factors)
{
    UP_AUTO(json_t) *usable = json_array();
    for (size_t i = 0; i < json_array_size(factors); i++) {
        const json_t *row = json_array_get(factors, i);
        const char *contact = up_factor_contact(up_json_text(row, "factor"));
        if (contact && !json_object_get(user->attributes, contact))
            continue;
        if (up_json_integer(row, "preferred"))
            return json_pack("[O]", json_object_get(row, "factor"));
        json_array_append(usable, json_object_get(row, "factor"));
    }
    return UP_TAKE(usable);
}

static up_error signed_in(up_pool *pool, up_sign_in *sign_in, const up_user *user)
{
    /* Should this fail, the factor is only asked for once more. */
    if (user->owes_factor)
        (void)up_db_run(pool->db,
                        UP_SQL("UPDATE pool_users SET owes_factor = 0"
                               " WHERE sub = ?1 AND password_serial = ?2",
                               up_sql_text(user->sub), up_sql_integer(user->password_serial)));
    up_sign_in_advance(sign_in, NULL, NULL);
    return UP_OK;
}

/* `first_contact` is NULL after a password. */
static up_error begin(up_pool *pool, up_sign_in *sign_in, const up_user *user,
                      const char *first_contact)
{
    UP_AUTO(json_t) *factors = NULL;
    up_error error = up_factors_load(pool, user, &factors);
    if (error != UP_OK)
        return error;
    json_object_set(sign_in->session, "factors", factors);

    UP_AUTO(json_t) *further = further_factors(factors, first_contact);
    UP_AUTO(json_t) *usable = usable_factors(user, further);
    bool enrolled = json_array_size(further) > 0;
    /* Or a mailbox would be all that it takes, after a reset or an invitation. */
    bool is_waived = sign_in->password_is_enough && !user->owes_factor;
    const char *mode = pool->settings->mfa;
    if (!enrolled && up_text_is(mode, "required")) {
        UP_AUTO(json_t) *offered = json_pack("[s]", UP_SOFTWARE_TOKEN_MFA);
        ask_with_list(sign_in, UP_MFA_SETUP, "MFAS_CAN_SETUP", offered);
    } else if (!enrolled || up_text_is(mode, "off") || is_waived) {
        return signed_in(pool, sign_in, user);
    } else if (json_array_size(usable) > 1) {
        ask_with_list(sign_in, UP_SELECT_MFA_TYPE, "MFAS_CAN_CHOOSE", usable);
    } else if (json_array_size(usable) == 1) {
        return ask_for(pool, sign_in, user, json_string_value(json_array_get(usable, 0)));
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
    if (!up_json_lists(json_object_get(sign_in->session, "choices"), choice))
        return up_fail(UP_INVALID_PARAMETER, "The chosen MFA type is not available.");
    return ask_for(pool, sign_in, user, choice);
}

static up_error take_totp(up_pool *pool, up_sign_in *sign_in, const up_user *user, const char *code)
{
    up_error error = up_factors_spend_totp(pool, user, code);
    return error == UP_OK ? signed_in(pool, sign_in, user) : error;
}

static up_error take_setup(up_pool *pool, up_sign_in *sign_in, const up_user *user,
                           const char *nothing)
{
    (void)nothing;
    if (!up_json_flag(sign_in->session, "enrolled"))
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
    if (!up_json_flag(sign_in->session, BY_CODE))
        return signed_in(pool, sign_in, user);
    json_object_del(sign_in->session, BY_CODE);
    sign_in->is_proved = true;
    return begin(pool, sign_in, user, kind.contact);
}

static const struct {
    const char *challenge;
    const char *response;
    answerer *take;
} challenges[] = {
    { UP_SELECT_MFA_TYPE, "ANSWER", take_choice },
    { UP_SOFTWARE_TOKEN_MFA, "SOFTWARE_TOKEN_MFA_CODE", take_totp },
    { UP_MFA_SETUP, "", take_setup },
    { "SMS_MFA", "SMS_MFA_CODE", take_sent_code },
    { "SMS_OTP", "SMS_OTP_CODE", take_sent_code },
    { "EMAIL_OTP", "EMAIL_OTP_CODE", take_sent_code },
};

up_error up_second_step_answer(up_pool *pool, up_sign_in *sign_in, const json_t *responses)
{
    UP_AUTO(up_user) *user = NULL;
    up_error error = up_session_resume(pool, sign_in, &user);
    for (size_t i = 0; error == UP_OK && i < UP_COUNT(challenges); i++)
        if (up_text_is(challenges[i].challenge, sign_in->challenge))
            return challenges[i].take(pool, sign_in, user,
                                      up_json_text(responses, challenges[i].response));
    return error == UP_OK ? up_session_refuse("there is no challenge to answer") : error;
}

/* NULL for a user who has a password, may not sign in, or cannot be sent a code. */
static const char *first_factor_of(const up_pool *pool, const up_user *user)
{
    if (!pool->settings->passwordless || user->password_hash ||
        up_session_check_state(user) != UP_OK)
        return NULL;
    if (json_object_get(user->attributes, "email"))
        return "EMAIL_OTP";
    return json_object_get(user->attributes, "phone_number") ? "SMS_OTP" : NULL;
}

bool up_embedded_lacks_password(up_pool *pool, const up_account *account)
{
    UP_AUTO(up_user) *user = NULL;
    return pool->settings->passwordless && up_user_load_sub(pool, account->sub, &user) == UP_OK &&
           first_factor_of(pool, user);
}

up_error up_embedded_sign_in_by_code(up_pool *pool, up_sign_in *sign_in)
{
    up_sign_in_end(pool, sign_in);
    UP_AUTO(up_user) *user = NULL;
    up_error error = up_user_load_sub(pool, sign_in->account->sub, &user);
    if (error != UP_OK)
        return error;
    const char *challenge = first_factor_of(pool, user);
    if (!challenge)
        return up_fail(UP_WRONG_PASSWORD, "The pool sends this user no code to sign in with.");

    up_session_note(sign_in, user);
    json_object_set_new(sign_in->session, BY_CODE, json_true());
    return send_code(pool, sign_in, user, challenge);
}
