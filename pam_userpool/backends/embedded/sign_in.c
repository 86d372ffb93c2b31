#include "pam_userpool/backends/embedded/sign_in.h"

#include <string.h>

#include "common/embedded/aliases.h"
#include "common/embedded/factors.h"
#include "common/rules/attributes.h"
#include "pam_userpool/backends/embedded/own_password.h"
#include "pam_userpool/backends/embedded/second_step.h"
#include "pam_userpool/backends/embedded/session.h"

static void ask_for_new_password(const up_pool *pool, up_sign_in *sign_in, const up_user *user)
{
    UP_AUTO(json_t) *missing = json_array();
    for (size_t i = 0; i < pool->settings->required_attributes.count; i++) {
        const char *required = pool->settings->required_attributes.items[i];
        UP_AUTO(up_text) *key = up_text_format(UP_ATTRIBUTE_PREFIX "%s", required);
        if (!json_object_get(user->attributes, required) && !up_json_lists(missing, key))
            json_array_append_new(missing, json_string(key));
    }

    UP_AUTO(json_t) *known = json_copy(user->attributes);
    json_object_del(known, "sub");
    UP_AUTO(up_text) *missing_text = json_dumps(missing, JSON_COMPACT);
    UP_AUTO(up_text) *known_text = json_dumps(known, JSON_COMPACT);
    up_sign_in_challenge(sign_in, UP_CHALLENGE_NEW_PASSWORD,
                         json_pack("{ss ss ss}", "USER_ID_FOR_SRP", user->username,
                                   "requiredAttributes", missing_text, "userAttributes",
                                   known_text));
}

/* What follows an accepted password, for a user who has passed up_session_check_state(). */
static up_error proceed(up_pool *pool, up_sign_in *sign_in, const up_user *user)
{
    up_session_begin(sign_in, user);
    if (user->status == UP_STATUS_CONFIRMED)
        return up_second_step_begin(pool, sign_in, user);
    ask_for_new_password(pool, sign_in, user);
    return UP_OK;
}

static up_error start_by_password(up_pool *pool, up_sign_in *sign_in, const char *password)
{
    UP_AUTO(up_user) *user = NULL;
    up_error error = up_user_load_sub(pool, sign_in->account->sub, &user);
    if (error == UP_OK || up_error_is(error, UP_USER_NOT_FOUND))
        error = up_user_verify_password(pool, user, password);
    sign_in->identity_is_confirmed = error == UP_OK;
    if (error == UP_OK)
        error = up_session_check_state(user);
    if (error != UP_OK)
        return error;

    /* A full or read-only disk must not stop the login; the next one tries again. */
    (void)up_user_refresh_hash(pool, user, password);
    return proceed(pool, sign_in, user);
}

up_error up_embedded_sign_in(up_pool *pool, up_sign_in *sign_in, const char *secret)
{
    up_sign_in_end(pool, sign_in);
    if (sign_in->start == UP_START_WITH_PASSWORD)
        return start_by_password(pool, sign_in, secret);
    if (sign_in->start == UP_START_WITH_SENT_CODE)
        return up_embedded_start_by_code(pool, sign_in);
    return up_fail(UP_WRONG_PASSWORD, "The embedded pool has no such way to sign in.");
}

/* Accepts exactly the attributes that were asked for. Any other could be a uid or a verified flag.
 */
static up_error read_attributes(const up_sign_in *sign_in, const json_t *given, json_t *changes)
{
    UP_AUTO(json_t) *asked = up_sign_in_required_attributes(sign_in);
    const char *key = NULL;
    json_t *item = NULL;
    json_object_foreach((json_t *)given, key, item)
        if (up_text_starts(key, UP_ATTRIBUTE_PREFIX) && !up_json_lists(asked, key))
            return up_fail(UP_INVALID_PARAMETER,
                           "Input attributes include non-writable attributes: %s", key);

    size_t i = 0;
    json_array_foreach(asked, i, item) {
        const char *name = json_string_value(item) + strlen(UP_ATTRIBUTE_PREFIX);
        const char *typed = up_json_text(given, json_string_value(item));
        UP_AUTO(up_text) *value = typed ? up_text_trimmed(typed, strlen(typed)) : NULL;
        if (!value || !*value)
            return up_fail(UP_INVALID_PARAMETER, "Invalid attributes given, %s is missing", name);
        up_error error = up_attributes_add(changes, name, value);
        if (error != UP_OK)
            return error;
    }
    return UP_OK;
}

/* A value that an admin has set since the prompt was shown is kept. */
static up_error fill_attributes(up_pool *pool, up_user *user, const json_t *given)
{
    UP_AUTO(json_t) *changes = json_deep_copy(given);
    json_object_update_existing(changes, user->attributes);
    up_error error = up_user_change_attributes(pool, user, changes);
    if (up_error_is(error, UP_ALIAS_EXISTS))
        return up_fail_as(UP_INVALID_PARAMETER, error->type, "%s", error->message);
    return error;
}

/* `attributes` may be NULL. *ret_user is the user afterwards, without their hash. */
static up_error replace_password(up_pool *pool, const up_sign_in *sign_in, const up_user *seen,
                                 const char *password, const json_t *attributes, up_user **ret_user)
{
    UP_AUTO(up_text) *hash = NULL;
    UP_AUTO(up_user) *user = NULL;
    UP_AUTO(up_factors) factors = { 0 };
    UP_AUTO(up_transaction) change = { 0 };
    up_error error = up_user_accept_password(pool, seen, password, &hash);
    if (error == UP_OK)
        error = up_db_begin(pool->db, &change);
    if (error == UP_OK)
        error = up_session_resume(pool, sign_in, &user);
    if (error == UP_OK && attributes)
        error = fill_attributes(pool, user, attributes);
    if (error == UP_OK)
        error = up_factors_load(pool, user, &factors);
    if (error != UP_OK)
        return error;
    /* After an invitation or a reset, owes_factor makes even a password-only service ask for the
     * second factor once. Without any factor it is cleared here, so that a first login is one
     * commit. */
    if (factors.count == 0)
        user->owes_factor = false;
    error = up_user_save_password(pool, user, hash, UP_PASSWORD_PERMANENT);
    if (error == UP_OK)
        error = up_db_commit(&change);
    if (error != UP_OK)
        return error;
    user->password_hash = NULL;
    *ret_user = UP_TAKE(user);
    return UP_OK;
}

up_error up_embedded_answer(up_pool *pool, up_sign_in *sign_in, const char *answer,
                            const json_t *attributes)
{
    if (!sign_in->session || sign_in->status != UP_SIGN_IN_CHALLENGED)
        return up_session_refuse("there is no challenge to answer");
    if (sign_in->challenge != UP_CHALLENGE_NEW_PASSWORD)
        return up_second_step_answer(pool, sign_in, answer);
    if (!answer)
        return up_fail(UP_INVALID_PARAMETER, "Missing required parameter NEW_PASSWORD");

    UP_AUTO(up_user) *seen = NULL;
    UP_AUTO(up_user) *user = NULL;
    UP_AUTO(json_t) *changes = json_object();
    up_error error = up_session_resume(pool, sign_in, &seen);
    if (error == UP_OK)
        error = read_attributes(sign_in, attributes, changes);
    if (error == UP_OK)
        error = replace_password(pool, sign_in, seen, answer, changes, &user);
    return error == UP_OK ? proceed(pool, sign_in, user) : error;
}

up_error up_embedded_change_password(up_pool *pool, up_sign_in *sign_in, const char *previous,
                                     const char *proposed)
{
    if (!sign_in->session || sign_in->status != UP_SIGN_IN_COMPLETE)
        return up_session_refuse("the sign-in is not complete");

    UP_AUTO(up_user) *seen = NULL;
    UP_AUTO(up_user) *user = NULL;
    up_error error = up_session_resume(pool, sign_in, &seen);
    if (error == UP_OK)
        error = up_user_verify_password(pool, seen, previous);
    if (error == UP_OK)
        error = replace_password(pool, sign_in, seen, proposed, NULL, &user);
    if (error == UP_OK)
        up_session_begin(sign_in, user);
    return error;
}
