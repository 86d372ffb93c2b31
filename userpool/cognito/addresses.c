#include "userpool/cognito/addresses.h"

#include <poll.h>
#include <string.h>

#include "common/cognito/link.h"
#include "common/directory/login_names.h"
#include "common/rules/attributes.h"

#define PATIENCE (5 * UP_MINUTE)

/* A pool serves five reads of its app clients a second. */
enum { READS_A_SECOND = 4 };

up_error up_pool_describe(up_pool *pool, json_t **ret_description)
{
    UP_AUTO(json_t) *request = json_pack("{ss}", "UserPoolId", pool->settings->user_pool_id);
    UP_AUTO(json_t) *reply = NULL;
    up_error error = up_link_call(pool, "DescribeUserPool", request, &reply);
    if (error == UP_OK)
        *ret_description = json_incref(json_object_get(reply, "UserPool"));
    return error;
}

bool up_pool_names_by_contact(const json_t *description)
{
    return json_array_size(json_object_get(description, "UsernameAttributes")) > 0;
}

bool up_pool_is_admins_only(const json_t *description)
{
    return up_json_flag(json_object_get(description, "AdminCreateUserConfig"),
                        "AllowAdminCreateUserOnly");
}

const json_t *up_pool_attribute(const json_t *description, const char *name)
{
    const json_t *schema = json_object_get(description, "SchemaAttributes");
    for (size_t i = 0; i < json_array_size(schema); i++)
        if (up_text_is(up_json_text(json_array_get(schema, i), "Name"), name))
            return json_array_get(schema, i);
    return NULL;
}

up_text *up_pool_login_for_new_user(const json_t *description, const up_settings *settings,
                                    const char *username)
{
    if (!strchr(username, '@') || !up_pool_attribute(description, UP_LOGIN_ATTRIBUTE))
        return NULL;
    return up_pool_names_by_contact(description)
               ? up_login_name_of_address(settings, username)
               : up_login_name_shortened(&settings->login_domains, username);
}

typedef struct {
    up_cognito *client;
    up_deadline deadline;
    int reads;
} inspection;

/* Takes `request`. */
static up_error ask(inspection *this, const char *operation, json_t *request, json_t **ret_reply)
{
    UP_AUTO(json_t) *owned = request;
    up_json_set_text(owned, "UserPoolId", this->client->aws.settings->user_pool_id);
    if (++this->reads % READS_A_SECOND == 0)
        poll(NULL, 0, (int)UP_SECOND);
    return up_cognito_call(this->client, operation, owned, this->deadline, ret_reply);
}

static up_error find_writer(inspection *this, const json_t *clients, up_text **ret_how)
{
    for (size_t i = 0; i < json_array_size(clients); i++) {
        const char *id = up_json_text(json_array_get(clients, i), "ClientId");
        const char *name = up_json_text(json_array_get(clients, i), "ClientName");
        UP_AUTO(json_t) *reply = NULL;
        up_error error =
            ask(this, "DescribeUserPoolClient", json_pack("{ss*}", "ClientId", id), &reply);
        if (error != UP_OK)
            return error;
        /* Without a list, a client writes every standard attribute. */
        const json_t *writable =
            json_object_get(json_object_get(reply, "UserPoolClient"), "WriteAttributes");
        if (json_array_size(writable) == 0 || up_json_lists(writable, "email")) {
            *ret_how = up_text_format("through the app client %s", name ? name : "without a name");
            break;
        }
    }
    return UP_OK;
}

up_error up_pool_find_address_choice(up_cognito *client, const json_t *description,
                                     up_text **ret_how)
{
    const json_t *email = up_pool_attribute(description, "email");
    *ret_how = NULL;
    if (!up_pool_is_admins_only(description))
        *ret_how = up_text_copy("through self sign-up");
    else if (json_is_false(json_object_get(email, "Mutable")))
        return UP_OK;
    else if (up_json_flag(email, "Required"))
        *ret_how = up_text_copy("through any app client, since the attribute is required");

    inspection this = { client, .deadline = up_deadline_in(PATIENCE) };
    UP_AUTO(up_text) *token = NULL;
    for (bool has_more = true; has_more && !*ret_how; has_more = token && *token) {
        UP_AUTO(json_t) *page = NULL;
        up_error error =
            ask(&this, "ListUserPoolClients",
                json_pack("{si ss*}", "MaxResults", UP_LARGEST_PAGE, "NextToken", token), &page);
        if (error == UP_OK)
            error = find_writer(&this, json_object_get(page, "UserPoolClients"), ret_how);
        if (error != UP_OK)
            return error;
        up_text_release(&token);
        token = up_text_copy(up_json_text(page, "NextToken"));
    }
    return UP_OK;
}
