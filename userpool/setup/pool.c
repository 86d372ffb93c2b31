#include "userpool/setup/pool.h"

#include <string.h>

#include "common/rules/attributes.h"
#include "userpool/cli/report.h"
#include "userpool/cognito/review.h"
#include "userpool/setup/calls.h"

static const char *text_at(const json_t *list, size_t index, const char *member)
{
    return up_json_text(json_array_get(list, index), member);
}

up_error up_setup_describe_pool(up_setup *setup)
{
    up_error error =
        up_setup_call(setup, UP_AS_ADMIN, "DescribeUserPool", json_object(), &setup->pool);
    if (up_error_has_type(error, "CredentialsError") && !setup->call->globals->connection.profile) {
        up_report_line("Note: Going on with the host's credentials, as you have %s",
                       error->message);
        up_cognito_release(&setup->admin);
        error = up_setup_call(setup, UP_AS_ADMIN, "DescribeUserPool", json_object(), &setup->pool);
    }
    if (!up_cognito_was_denied(error))
        return error;
    if (up_json_flag(setup->call->request, "AddAttributes"))
        return error;
    up_report_line("Warning: The pool was not checked, not even for open self sign-up: %s",
                   error->message);
    return UP_OK;
}

static up_error set_client(up_setup *setup, const char *id, const char *secret)
{
    /* Both are copied, since either may point into the draft that is about to change. */
    UP_AUTO(up_text) *new_id = up_text_copy(id);
    UP_AUTO(up_text) *new_secret = secret ? up_text_trimmed(secret, strlen(secret)) : NULL;
    up_error error = up_setup_set(setup, "client_id", new_id);
    return error == UP_OK ? up_setup_set(setup, "client_secret", new_secret) : error;
}

static up_error adopt_described_client(up_setup *setup)
{
    const json_t *client = json_object_get(setup->client, "UserPoolClient");
    if (!up_json_text(client, "ClientId"))
        return up_fail(UP_INTERNAL, "Cognito's reply describes no app client.");
    return set_client(setup, up_json_text(client, "ClientId"),
                      up_json_text(client, "ClientSecret"));
}

static up_error use_client(up_setup *setup, const char *id)
{
    up_error error = up_setup_call(setup, UP_AS_ADMIN, "DescribeUserPoolClient",
                                   json_pack("{ss}", "ClientId", id), &setup->client);
    if (!up_cognito_was_denied(error))
        return error == UP_OK ? adopt_described_client(setup) : error;

    /* The client cannot be read when setup runs with only the host's credentials. */
    const char *secret = up_json_text(setup->call->request, "ClientSecret");
    bool known = up_text_is(id, setup->current->client_id);
    if (!secret && !known)
        return up_fail(UP_USAGE, "the app client cannot be read, so give --client-secret: %s",
                       error->message);
    up_report_line("Warning: The app client was not checked: %s", error->message);
    return set_client(setup, id, secret ? secret : setup->current->client_secret);
}

/* *ret_id is NULL if there is none. */
static up_error find_own_client(up_setup *setup, up_text **ret_id)
{
    UP_AUTO(json_t) *clients = NULL;
    up_error error = up_setup_list(setup, UP_AS_ADMIN, "ListUserPoolClients", "MaxResults",
                                   "UserPoolClients", &clients);
    const char *id = NULL;
    for (size_t i = 0; i < json_array_size(clients); i++) {
        if (!up_text_is(text_at(clients, i, "ClientName"), UP_SETUP_CLIENT_NAME))
            continue;
        if (id)
            return up_fail(UP_USAGE,
                           "the pool has several app clients named " UP_SETUP_CLIENT_NAME
                           "; choose with --client-id, such as %s",
                           id);
        id = text_at(clients, i, "ClientId");
    }
    if (error == UP_OK)
        *ret_id = up_text_copy(id);
    return error;
}

static up_error offer_client(up_setup *setup, up_text **ret_id)
{
    up_error error = up_ask_whether(
        &setup->questions, "CreateClient",
        "Logins need an app client, and the pool has none named " UP_SETUP_CLIENT_NAME
        ". Create it?",
        &setup->new_client);
    if (error != UP_OK || setup->new_client)
        return error;
    return up_ask_text(&setup->questions, "ClientId",
                       "If not, what is the id of the app client to use?", ret_id);
}

up_error up_setup_choose_client(up_setup *setup)
{
    const json_t *request = setup->call->request;
    if (up_json_text(request, "ClientId"))
        return use_client(setup, up_json_text(request, "ClientId"));

    const char *held = setup->same_pool ? setup->current->client_id : NULL;
    if (held && !up_json_flag(request, "CreateClient")) {
        up_error error = use_client(setup, held);
        if (!up_error_is(error, UP_RESOURCE_NOT_FOUND))
            return error;
        up_report_line("Warning: %s", error->message);
    }

    UP_AUTO(up_text) *id = NULL;
    up_error error = find_own_client(setup, &id);
    if (up_cognito_was_denied(error))
        return up_fail(UP_USAGE,
                       "the app clients cannot be listed, so give --client-id and "
                       "--client-secret: %s",
                       error->message);
    if (error == UP_OK && !id)
        error = offer_client(setup, &id);
    return error == UP_OK && id ? use_client(setup, id) : error;
}

/* Takes `items`, and keeps them in *wanted if the answer is yes. `lead` comes before their names.
 */
static up_error offer(up_setup *setup, const char *option, const char *lead, const char *member,
                      const char *question, json_t *items, json_t **wanted)
{
    UP_AUTO(json_t) *owned = items;
    if (json_array_size(owned) == 0)
        return UP_OK;
    UP_AUTO(up_buffer) text = { 0 };
    for (size_t i = 0; i < json_array_size(owned); i++)
        up_buffer_format(&text, "%s%s", i ? ", " : lead, text_at(owned, i, member));
    up_buffer_format(&text, ".\n%s", question);

    bool yes = false;
    up_error error = up_ask_whether(&setup->questions, option, text.bytes, &yes);
    if (yes)
        *wanted = UP_TAKE(owned);
    return error;
}

up_error up_setup_offer_attributes(up_setup *setup)
{
    if (!setup->pool)
        return UP_OK;
    return offer(setup, "AddAttributes",
                 "The pool lacks these " UP_HOST_PREFIX " attributes: ", "Name",
                 "Only admins can write them, and Cognito can never remove them. Add them?",
                 up_cognito_missing_attributes(setup->pool), &setup->new_attributes);
}

up_error up_setup_offer_groups(up_setup *setup)
{
    UP_AUTO(json_t) *groups = NULL;
    up_error error = up_setup_list(setup, UP_AS_HOST, "ListGroups", "Limit", "Groups", &groups);
    if (error != UP_OK)
        return error;
    UP_AUTO(json_t) *names = json_pack("[s]", "*");
    for (size_t i = 0; i < json_array_size(groups); i++)
        json_array_append(names, json_object_get(json_array_get(groups, i), "GroupName"));

    UP_AUTO(json_t) *missing = json_array();
    for (size_t i = 0; i < setup->draft->allow_groups.count; i++) {
        const char *name = setup->draft->allow_groups.items[i];
        if (up_json_lists(names, name))
            continue;
        if (up_json_lists_any_case(names, name))
            return up_fail(UP_USAGE, "--allow-groups: the pool spells %s in another letter case",
                           name);
        json_array_append_new(names, json_string(name));
        json_array_append_new(missing, json_pack("{ss}", "GroupName", name));
    }
    error = offer(setup, "CreateGroups", "The pool lacks these groups: ", "GroupName",
                  "Create them?", json_incref(missing), &setup->new_groups);
    for (size_t i = 0; error == UP_OK && !setup->new_groups && i < json_array_size(missing); i++)
        up_report_line("Warning: No one logs in as a member of %s until the pool has that group.",
                       text_at(missing, i, "GroupName"));
    return error;
}

/* The pool as it will be. */
static json_t *with_new_attributes(const up_setup *setup)
{
    json_t *reply = json_deep_copy(setup->pool);
    json_t *schema = json_object_get(json_object_get(reply, "UserPool"), "SchemaAttributes");
    for (size_t i = 0; i < json_array_size(setup->new_attributes); i++) {
        json_t *added = json_copy(json_array_get(setup->new_attributes, i));
        json_object_set_new(added, "Name",
                            json_sprintf(UP_HOST_PREFIX "%s", up_json_text(added, "Name")));
        json_array_append_new(schema, added);
    }
    return reply;
}

up_error up_setup_review(up_setup *setup)
{
    static const char *const headings[] = {
        [UP_REVIEW_NOTE] = "Note", [UP_REVIEW_WARNING] = "Warning", [UP_REVIEW_FAULT] = "Fault"
    };
    UP_AUTO(json_t) *pool = with_new_attributes(setup);
    UP_AUTO(up_review) findings = up_cognito_review(pool, setup->client, setup->draft);
    bool faulty = false;
    for (size_t i = 0; i < findings.count; i++) {
        const up_review_finding *finding = &findings.items[i];
        up_report_line("%s: %s", headings[finding->level], finding->sentence);
        up_report_line("    %s", finding->remedy);
        faulty = faulty || finding->level == UP_REVIEW_FAULT;
    }
    if (faulty)
        return up_fail(UP_BAD_SETTINGS,
                       "Nothing was changed. Mend each fault and run setup again.");
    return UP_OK;
}

up_error up_setup_add_attributes(up_setup *setup)
{
    if (!setup->new_attributes)
        return UP_OK;
    up_error error =
        up_setup_call(setup, UP_AS_ADMIN, "AddCustomAttributes",
                      json_pack("{sO}", "CustomAttributes", setup->new_attributes), NULL);
    if (error == UP_OK)
        up_report_line("Added the " UP_HOST_PREFIX " attributes to the pool.");
    return error;
}

up_error up_setup_create_groups(up_setup *setup)
{
    for (size_t i = 0; i < json_array_size(setup->new_groups); i++) {
        up_error error = up_setup_call(setup, UP_AS_ADMIN, "CreateGroup",
                                       json_copy(json_array_get(setup->new_groups, i)), NULL);
        if (error == UP_OK)
            up_report_line("Created the group %s.", text_at(setup->new_groups, i, "GroupName"));
        else if (!up_error_is(error, UP_GROUP_EXISTS))
            return error;
    }
    return UP_OK;
}

/* What a first login may have to fill in. An empty list would mean every attribute, so a harmless
 * one is always there. */
static json_t *writable_attributes(const json_t *pool_reply)
{
    const json_t *schema =
        json_object_get(json_object_get(pool_reply, "UserPool"), "SchemaAttributes");
    json_t *names = json_pack("[s]", "locale");
    for (size_t i = 0; i < json_array_size(schema); i++) {
        const char *name = text_at(schema, i, "Name");
        if (name && up_json_flag(json_array_get(schema, i), "Required") &&
            !up_text_is(name, "sub") && !up_json_lists(names, name))
            json_array_append_new(names, json_string(name));
    }
    return names;
}

up_error up_setup_create_client(up_setup *setup)
{
    if (!setup->new_client)
        return UP_OK;
    /* The refresh token, which no host uses, gets the shortest life that Cognito allows. */
    json_t *request =
        json_pack("{ss sb s[ss] so ss sb si s{ss}}", "ClientName", UP_SETUP_CLIENT_NAME,
                  "GenerateSecret", 1, "ExplicitAuthFlows", up_cognito_needed_flow(setup->draft),
                  "ALLOW_REFRESH_TOKEN_AUTH", "WriteAttributes", writable_attributes(setup->pool),
                  "PreventUserExistenceErrors", "ENABLED", "EnableTokenRevocation", 1,
                  "RefreshTokenValidity", 1, "TokenValidityUnits", "RefreshToken", "hours");
    if (setup->draft->sign_in_by_code)
        json_array_append_new(json_object_get(request, "ExplicitAuthFlows"),
                              json_string("ALLOW_USER_AUTH"));
    up_error error =
        up_setup_call(setup, UP_AS_ADMIN, "CreateUserPoolClient", request, &setup->client);
    if (error == UP_OK)
        error = adopt_described_client(setup);
    if (error == UP_OK)
        up_report_line("Created the app client " UP_SETUP_CLIENT_NAME ".");
    return error;
}
