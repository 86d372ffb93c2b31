#include "pam_userpool/login/context/new_password.h"

#include <string.h>

#include "common/host/pwquality.h"

#include "pam_userpool/login/context/tries.h"

enum { MAX_REQUIRED_ATTRIBUTES = 32 };

/* Cognito would accept the temporary password as the new one. A program that gives one answer to
 * every prompt would then set exactly that. */
up_error up_new_password_check(const up_login *login, const char *first, const char *again)
{
    if (!up_secret_equal(first, again))
        return up_fail(UP_INVALID_PASSWORD, "The passwords do not match.");
    if (login->password && up_secret_equal(first, login->password))
        return up_fail(UP_INVALID_PASSWORD, "The new password must differ from the %s one.",
                       login->sign_in.status == UP_SIGN_IN_COMPLETE ? "current" : "temporary");
    if (login->password && login->first_answer && up_secret_equal(first, login->first_answer))
        return up_fail(UP_INVALID_PASSWORD, "The new password must differ from the first answer.");
    if (!*first)
        return up_fail(UP_INVALID_PASSWORD, "Password not long enough: it is empty.");
    for (const char *cursor = first; *cursor;)
        if (up_character_is_control(up_text_next_character(&cursor)))
            return up_fail(UP_INVALID_PASSWORD,
                           "The password must be UTF-8 text without control characters.");
    if (first[0] == ' ' || first[strlen(first) - 1] == ' ')
        return up_fail(UP_INVALID_PASSWORD, "The password must not start or end with a space.");
    return UP_OK;
}

up_error up_new_password_check_quality(const up_login *login, const char *password)
{
    return up_pwquality_check(login->request.service, login->account->name, login->password,
                              password);
}

up_error up_new_password_ask(const up_login *login, up_text **ret_first, up_text **ret_again)
{
    UP_AUTO(up_text) *first = NULL;
    const up_conversation *talk = &login->conversation;
    up_error error = up_ask(talk, UP_ASK_NEW_PASSWORD, "New password: ", &first);
    if (error == UP_OK)
        error = up_ask(talk, UP_ASK_NEW_PASSWORD_AGAIN, "Retype new password: ", ret_again);
    if (error == UP_OK)
        *ret_first = UP_TAKE(first);
    return error;
}

static up_error ask_password(const up_login *login, up_text **ret_password)
{
    UP_AUTO(up_text) *first = NULL;
    UP_AUTO(up_text) *again = NULL;
    up_error error = up_new_password_ask(login, &first, &again);
    if (error == UP_OK)
        error = up_new_password_check(login, first, again);
    if (error == UP_OK)
        *ret_password = UP_TAKE(first);
    return error;
}

static up_error ask_attribute(const up_login *login, const char *key, json_t *attributes)
{
    UP_AUTO(up_text) *label = up_text_replace(key + strlen(UP_ATTRIBUTE_PREFIX), "_", " ");
    UP_AUTO(up_text) *prompt = up_text_format("Your %s: ", label);
    UP_AUTO(up_text) *typed = NULL;
    up_error error = up_ask(&login->conversation, UP_ASK_VISIBLE, prompt, &typed);
    if (error != UP_OK)
        return error;

    /* Some screen lockers answer every prompt with the password, which must not become an
     * attribute. */
    UP_AUTO(up_text) *value = up_text_trimmed(typed, strlen(typed));
    if (!*value || !up_text_is_utf8(value) ||
        (login->password && up_secret_equal(value, login->password)))
        return up_fail(UP_INVALID_PARAMETER, "Your %s is required, as UTF-8 text.", label);
    up_json_set_text(attributes, key, value);
    return UP_OK;
}

static up_error ask_attributes(const up_login *login, const json_t *keys, json_t *attributes)
{
    up_error error = UP_OK;
    for (size_t i = 0; error == UP_OK && i < json_array_size(keys); i++) {
        const char *key = json_string_value(json_array_get(keys, i));
        if (!up_text_starts(key, UP_ATTRIBUTE_PREFIX) || i == MAX_REQUIRED_ATTRIBUTES)
            return up_fail(UP_INTERNAL, "the pool's list of required attributes is malformed");
        if (!json_object_get(attributes, key))
            error = ask_attribute(login, key, attributes);
    }
    return error;
}

up_error up_new_password_choose(up_login *login, const json_t *required,
                                up_password_submitter *submit)
{
    UP_AUTO(up_text) *password = NULL;
    UP_AUTO(json_t) *attributes = json_object();
    for (int tries = 1;; tries++) {
        up_error error = password ? UP_OK : ask_password(login, &password);
        if (error == UP_OK)
            error = ask_attributes(login, required, attributes);
        if (error == UP_OK)
            error = submit(login, password, attributes);

        if (error == UP_OK) {
            up_text_set(&login->password, password);
            up_proofs_add(&login->proofs, UP_PROOF_NEW_PASSWORD);
            login->changes |= UP_CHANGED_PASSWORD;
            return UP_OK;
        }
        /* Only what was refused is asked for again: the attributes, or the password. */
        if ((up_error_is(error, UP_INVALID_PARAMETER) || up_error_is(error, UP_ALIAS_EXISTS)) &&
            json_array_size(required) > 0)
            json_object_clear(attributes);
        else if (up_error_is(error, UP_INVALID_PARAMETER) ||
                 up_error_is(error, UP_INVALID_PASSWORD) || up_error_is(error, UP_PASSWORD_REUSED))
            up_text_release(&password);
        else
            return error;

        up_say(&login->conversation, UP_TONE_ERROR, error->message);
        if (tries == UP_MAX_TRIES)
            return up_fail(UP_INVALID_PASSWORD, "After %d tries, the password is unchanged.",
                           tries);
    }
}
