/* AdminCreateUser: creates a user, or with RESEND invites again one who has not yet logged in. */
#include "common/embedded/aliases.h"
#include "common/embedded/passwords.h"
#include "common/messages/messages.h"
#include "common/messages/triggers.h"
#include "common/rules/attributes.h"
#include "common/rules/password.h"
#include "userpool/embedded/operations.h"
#include "userpool/embedded/users.h"

/* The results of the slow work, which is done before the write lock is taken. */
typedef struct {
    up_text *hash; /* NULL for a user without a password */
    up_message *message;
} prepared_invitation;

static void prepared_invitation_release(prepared_invitation *prepared)
{
    up_text_release(&prepared->hash);
    up_message_release(&prepared->message);
}

/* A blank temporary password is the same as none. */
static const char *given_password(const json_t *request)
{
    const char *password = up_json_text(request, "TemporaryPassword");
    return password && *password ? password : NULL;
}

static bool has_action(const json_t *request, const char *action)
{
    return up_text_is(up_json_text(request, "MessageAction"), action);
}

static up_error prepare(up_pool *pool, const json_t *request, const up_user *user,
                        bool needs_password, prepared_invitation *prepared)
{
    const char *given = given_password(request);
    UP_AUTO(up_text) *generated =
        needs_password && !given ? up_password_generate(pool->settings->minimum_length) : NULL;
    const up_invitation invitation = {
        .username = user->username,
        .attributes = user->attributes,
        .password = given ? given : generated,
        .generated = generated != NULL,
        .mediums = json_object_get(request, "DesiredDeliveryMediums"),
        .suppressed = has_action(request, "SUPPRESS"),
        .client_metadata = json_object_get(request, "ClientMetadata"),
    };
    up_error error = up_invitation_compose(pool, &invitation, &prepared->message);
    if (error == UP_OK && invitation.password)
        error = up_embedded_hash(pool, invitation.password, &prepared->hash);
    return error;
}

static up_error finish(up_pool *pool, up_user *user, prepared_invitation *prepared,
                       up_transaction *change, json_t *reply)
{
    up_error error = prepared->hash
                         ? up_user_save_password(pool, user, prepared->hash, UP_PASSWORD_TEMPORARY)
                         : up_user_save(pool, user);
    if (error == UP_OK)
        error = up_db_commit(change);
    if (error != UP_OK)
        return error;
    up_outbox_add(&pool->outbox, UP_TAKE(prepared->message));
    json_object_set_new(reply, "User", up_user_describe(user, "Attributes"));
    return UP_OK;
}

/* A user without a password signs in by codes, and is never asked for missing attributes. */
static up_error check_passwordless(const up_settings *settings, const json_t *attributes)
{
    const up_strings *required = &settings->required_attributes;
    for (size_t i = 0; i < required->count; i++)
        if (!json_object_get(attributes, required->items[i]))
            return up_fail(UP_INVALID_PARAMETER,
                           "A user without a password needs every required attribute, and %s is "
                           "missing.",
                           required->items[i]);
    for (size_t i = 0; i < UP_CONTACT_COUNT; i++)
        if (json_object_get(attributes, up_contacts[i].name))
            return UP_OK;
    return up_fail(UP_INVALID_PARAMETER, "A user without a password needs an email or a "
                                         "phone_number. Give one, or a TemporaryPassword.");
}

static up_error draft_user(up_pool *pool, const json_t *request, json_t *changes,
                           up_user **ret_user)
{
    const char *username = NULL;
    UP_AUTO(json_t) *attributes = NULL;
    up_error error =
        up_username_accept(pool, up_json_text(request, "Username"), changes, &username);
    if (error == UP_OK)
        error = up_attributes_apply(NULL, changes, &attributes);
    if (error == UP_OK)
        *ret_user = up_user_new(username, attributes);
    return error;
}

static up_error ask_pre_sign_up(const up_pool *pool, const json_t *request, up_user *user)
{
    /* As in Cognito, the trigger sees no sub. */
    UP_AUTO(json_t) *attributes = json_copy(user->attributes);
    json_object_del(attributes, "sub");
    const up_trigger_user candidate = {
        .username = user->username,
        .attributes = attributes,
        .client_metadata = json_object_get(request, "ClientMetadata"),
    };
    UP_AUTO(json_t) *changes = NULL;
    UP_AUTO(json_t) *changed = NULL;
    up_error error = up_trigger_pre_sign_up(pool->settings, &candidate,
                                            json_object_get(request, "ValidationData"), &changes);
    if (error == UP_OK)
        error = up_attributes_apply(attributes, changes, &changed);
    if (error == UP_OK)
        json_object_update(user->attributes, changed);
    return error;
}

static up_error create(up_pool *pool, const json_t *request, json_t *changes, json_t *reply)
{
    const char *name = up_json_text(request, "Username");
    bool needs_password = given_password(request) || !pool->settings->passwordless;
    UP_AUTO(up_user) *user = NULL;
    UP_AUTO(prepared_invitation) prepared = { 0 };
    up_error error = draft_user(pool, request, changes, &user);
    if (error == UP_OK)
        error = up_username_check_free(pool, name);
    if (error == UP_OK && !needs_password)
        error = check_passwordless(pool->settings, user->attributes);
    if (error == UP_OK)
        error = ask_pre_sign_up(pool, request, user);
    if (error == UP_OK)
        error = prepare(pool, request, user, needs_password, &prepared);
    if (error != UP_OK)
        return error;

    UP_AUTO(up_transaction) change = { 0 };
    error = up_db_begin(pool->db, &change);
    if (error == UP_OK)
        error = up_username_check_free(pool, name);
    if (error == UP_OK)
        error = up_aliases_claim(pool, NULL, user->attributes,
                                 up_json_flag(request, "ForceAliasCreation"));
    return error == UP_OK ? finish(pool, user, &prepared, &change, reply) : error;
}

/* RESEND changes no attribute. A request with another address is refused, or the password would go
 * to the old one. */
static up_error check_resend(const up_user *user, const json_t *given)
{
    if (user->status != UP_STATUS_FORCE_CHANGE)
        return up_fail(UP_UNSUPPORTED_USER_STATE,
                       "Resend not possible. %s status is not FORCE_CHANGE_PASSWORD",
                       user->username);
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach((json_t *)given, name, value) {
        const char *stored = up_json_text(user->attributes, name);
        if (!up_text_is(json_string_value(value), stored ? stored : ""))
            return up_fail(UP_INVALID_PARAMETER,
                           "RESEND changes no attribute, and the user's %s is not the one given. "
                           "Run admin-update-user-attributes first.",
                           name);
    }
    return UP_OK;
}

static up_error resend(up_pool *pool, const json_t *request, const json_t *given, json_t *reply)
{
    UP_AUTO(up_user) *seen = NULL;
    UP_AUTO(prepared_invitation) prepared = { 0 };
    up_error error = up_user_resolve(pool, request, &seen);
    if (error == UP_OK)
        error = check_resend(seen, given);
    if (error == UP_OK)
        error = prepare(pool, request, seen, true, &prepared);
    if (error != UP_OK)
        return error;

    UP_AUTO(up_user) *user = NULL;
    UP_AUTO(up_transaction) change = { 0 };
    error = up_user_lock(pool, seen->sub, &change, &user);
    if (error == UP_OK)
        error = check_resend(user, NULL);
    if (error == UP_OK && !json_equal(user->attributes, seen->attributes))
        return up_fail_as(UP_SERVICE_ERROR, "ConcurrentModificationException",
                          "The user's attributes were changed meanwhile. Try again.");
    return error == UP_OK ? finish(pool, user, &prepared, &change, reply) : error;
}

up_error up_embedded_create_user(up_pool *pool, const json_t *request, json_t *reply)
{
    UP_AUTO(json_t) *changes = NULL;
    up_error error = up_attributes_parse(json_object_get(request, "UserAttributes"), &changes);
    if (error == UP_OK && given_password(request))
        error = up_embedded_check_policy(pool, given_password(request));
    if (error != UP_OK)
        return error;
    return has_action(request, "RESEND") ? resend(pool, request, changes, reply)
                                         : create(pool, request, changes, reply);
}
