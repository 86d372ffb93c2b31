/* Changing a user's attributes. With verify_before_update, a new address or number is stored with
 * its code, whose purpose is the attribute's name. The old value stays in force until the code is
 * entered. */
#include "common/base/clock.h"
#include "common/embedded/aliases.h"
#include "common/embedded/codes.h"
#include "common/messages/messages.h"
#include "common/rules/attributes.h"
#include "userpool/embedded/operations.h"

#define CODE_LIFETIME UP_DAY

typedef struct {
    json_t *changes; /* those that take effect now */
    struct {
        bool named;       /* the request sets it, which cancels any pending value */
        up_text *waiting; /* the value that awaits its code; if NULL, the rest is unset */
        up_code code;
        up_message *message;
    } contacts[UP_CONTACT_COUNT];
} update;

static void update_release(update *plan)
{
    json_t_release(&plan->changes);
    for (size_t i = 0; i < UP_CONTACT_COUNT; i++) {
        up_text_release(&plan->contacts[i].waiting);
        up_code_release(&plan->contacts[i].code);
        up_message_release(&plan->contacts[i].message);
    }
}

static json_t *as_verified(const up_contact *contact, const char *address)
{
    return json_pack("{ss ss}", contact->name, address, contact->flag, "true");
}

/* Avoids sending a code for an address that another user has as an alias. */
static up_error check_available(up_pool *pool, const up_user *user, const up_contact *contact,
                                const char *address)
{
    UP_AUTO(json_t) *after = as_verified(contact, address);
    json_object_update_missing(after, user->attributes);
    return up_aliases_claim(pool, user->attributes, after, false);
}

static up_error plan_contact(up_pool *pool, const json_t *request, const up_user *user,
                             size_t index, update *plan)
{
    const up_contact *contact = &up_contacts[index];
    UP_AUTO(up_text) *address = up_text_copy(up_json_text(plan->changes, contact->name));
    plan->contacts[index].named = address != NULL;
    if (!address || !*address || up_contact_is_verified(contact, plan->changes) ||
        !up_strings_have(&pool->settings->verify_before_update, contact->name))
        return UP_OK;

    json_object_del(plan->changes, contact->name);
    if (!up_text_is(address, up_json_text(user->attributes, contact->name)))
        json_object_del(plan->changes, contact->flag); /* The flag referred to the new address. */
    else if (up_contact_is_verified(contact, user->attributes))
        return UP_OK;

    up_error error = check_available(pool, user, contact, address);
    if (error == UP_OK)
        error = up_code_make(pool, &plan->contacts[index].code);
    if (error != UP_OK)
        return error;
    plan->contacts[index].waiting = UP_TAKE(address);
    const up_code_message message = {
        .purpose = UP_CODE_VERIFY_ATTRIBUTE,
        .username = user->username,
        .attributes = user->attributes,
        .attribute = contact->name,
        .address = plan->contacts[index].waiting,
        .code = plan->contacts[index].code.digits,
        .client_metadata = json_object_get(request, "ClientMetadata"),
    };
    return up_code_message_compose(pool, &message, &plan->contacts[index].message);
}

static up_error save_changes(up_pool *pool, up_user *user, const json_t *changes)
{
    up_error error = up_user_change_attributes(pool, user, changes);
    return error == UP_OK ? up_user_save(pool, user) : error;
}

static up_error carry_out(up_pool *pool, const char *sub, const update *plan)
{
    UP_AUTO(up_user) *user = NULL;
    UP_AUTO(up_transaction) change = { 0 };
    up_error error = up_user_lock(pool, sub, &change, &user);
    if (error == UP_OK)
        error = save_changes(pool, user, plan->changes);
    for (size_t i = 0; error == UP_OK && i < UP_CONTACT_COUNT; i++) {
        if (plan->contacts[i].waiting)
            error = up_code_store(pool, user, up_contacts[i].name, &plan->contacts[i].code,
                                  plan->contacts[i].waiting, CODE_LIFETIME);
        else if (plan->contacts[i].named)
            error = up_code_cancel(pool, user, up_contacts[i].name);
    }
    return error == UP_OK ? up_db_commit(&change) : error;
}

static up_error run_update(up_pool *pool, const json_t *request, update *plan)
{
    UP_AUTO(up_user) *user = NULL;
    up_error error = up_user_resolve(pool, request, &user);
    for (size_t i = 0; error == UP_OK && i < UP_CONTACT_COUNT; i++)
        error = plan_contact(pool, request, user, i, plan);
    if (error == UP_OK)
        error = carry_out(pool, user->sub, plan);

    for (size_t i = 0; error == UP_OK && i < UP_CONTACT_COUNT; i++) {
        if (!plan->contacts[i].waiting)
            continue;
        up_outbox_add(&pool->outbox, UP_TAKE(plan->contacts[i].message));
        up_pool_notice(pool, "The %s %s takes effect once verify-user-attribute is given its code.",
                       up_contacts[i].name, plan->contacts[i].waiting);
    }
    return error;
}

up_error up_embedded_update_attributes(up_pool *pool, const json_t *request, json_t *reply)
{
    (void)reply;
    UP_AUTO(update) plan = { 0 };
    up_error error = up_attributes_parse(json_object_get(request, "UserAttributes"), &plan.changes);
    return error == UP_OK ? run_update(pool, request, &plan) : error;
}

up_error up_embedded_delete_attributes(up_pool *pool, const json_t *request, json_t *reply)
{
    (void)reply;
    const json_t *names = json_object_get(request, "UserAttributeNames");
    UP_AUTO(update) plan = { .changes = json_object() };
    up_error error = UP_OK;
    for (size_t i = 0; error == UP_OK && i < json_array_size(names); i++)
        error = up_attributes_add(plan.changes, json_string_value(json_array_get(names, i)), "");
    return error == UP_OK ? run_update(pool, request, &plan) : error;
}

up_error up_embedded_verify_attribute(up_pool *pool, const json_t *request, json_t *reply)
{
    (void)reply;
    const up_contact *contact = up_contact_named(up_json_text(request, "AttributeName"));
    if (!contact)
        return up_fail(UP_INVALID_PARAMETER, "AttributeName must be email or phone_number.");

    UP_AUTO(up_user) *seen = NULL;
    UP_AUTO(up_user) *user = NULL;
    UP_AUTO(up_text) *address = NULL;
    UP_AUTO(up_transaction) change = { 0 };
    up_error error = up_user_resolve(pool, request, &seen);
    if (error == UP_OK)
        error = up_code_redeem(pool, seen, contact->name, up_json_text(request, "Code"), &change,
                               &address);
    if (error == UP_OK)
        error = up_user_load_sub(pool, seen->sub, &user);
    if (error != UP_OK)
        return error;

    UP_AUTO(json_t) *changes = as_verified(contact, address);
    error = save_changes(pool, user, changes);
    return error == UP_OK ? up_db_commit(&change) : error;
}
