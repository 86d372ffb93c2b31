#include "userpool/admin/bulk.h"

#include <poll.h>
#include <string.h>

#include "common/rules/attributes.h"
#include "userpool/admin/sync.h"
#include "userpool/operations/operations.h"

void up_bulk_client_release(up_bulk_client *bulk)
{
    json_t_release(&bulk->description);
    json_t_release(&bulk->groups);
    json_t_release(&bulk->next_calls);
    json_t_release(&bulk->users);
    json_t_release(&bulk->memberships);
}

static bool is_local(const up_bulk_client *bulk)
{
    return !bulk->pool->backend->is_remote;
}

/* Cognito's quotas count for a whole account, so a fifth of each is left to its other users. */
static void wait_for_quota(up_bulk_client *bulk, const char *operation)
{
    static const struct {
        const char *operation;
        const char *quota;
        int64_t per_second;
    } quotas[] = {
        { "AdminCreateUser", "creation", 50 },        { "AdminSetUserPassword", "password", 30 },
        { "AdminResetUserPassword", "password", 30 }, { "AdminAddUserToGroup", "update", 25 },
        { "AdminDisableUser", "update", 25 },         { "ListUsers", "list", 30 },
        { "ListUsersInGroup", "list", 30 },           { "ListGroups", "group list", 5 },
        { "CreateGroup", "group update", 5 },
    };
    if (!bulk->next_calls)
        bulk->next_calls = json_object();
    for (size_t i = 0; i < UP_COUNT(quotas); i++) {
        if (!up_text_is(quotas[i].operation, operation))
            continue;
        const up_deadline next_call = { up_json_integer(bulk->next_calls, quotas[i].quota) };
        poll(NULL, 0, up_deadline_left(next_call));
        up_deadline next = up_deadline_in(UP_SECOND * 5 / 4 / quotas[i].per_second);
        json_object_set_new(bulk->next_calls, quotas[i].quota, json_integer(next.at));
    }
}

up_error up_bulk_call(up_bulk_client *bulk, const char *operation, json_t *request,
                      json_t **ret_reply)
{
    UP_AUTO(json_t) *owned = request;
    UP_AUTO(json_t) *reply = NULL;
    if (!is_local(bulk))
        wait_for_quota(bulk, operation);
    up_json_set_text(owned, "UserPoolId", bulk->pool->settings->user_pool_id);
    const up_backend *backend = bulk->pool->backend;
    up_pool_call *call =
        backend->replication ? backend->replication->call_unreplicated : backend->admin->call;
    up_error error = call(bulk->pool, operation, owned, &reply);
    if (error == UP_OK && ret_reply)
        *ret_reply = UP_TAKE(reply);
    return error;
}

/* Visits each item of a listing. Takes `request`. */
static up_error list(up_bulk_client *bulk, const char *operation, json_t *request,
                     up_bulk_user_visitor *visit, void *context)
{
    const up_paging *paging = &up_operation_find(operation)->paging;
    UP_AUTO(json_t) *owned = request;
    json_object_set_new(owned, "Limit", json_integer(UP_LARGEST_PAGE));
    for (;;) {
        UP_AUTO(json_t) *page = NULL;
        up_error error = up_bulk_call(bulk, operation, json_incref(owned), &page);
        const json_t *items = json_object_get(page, paging->items);
        for (size_t i = 0; error == UP_OK && i < json_array_size(items); i++)
            error = visit(json_array_get(items, i), context);

        const char *next = up_json_text(page, paging->token);
        if (error != UP_OK || !next || !*next)
            return error;
        if (up_text_is(next, up_json_text(owned, paging->token)))
            return up_fail(UP_INTERNAL, "The pool gave the same page token twice.");
        up_json_set_text(owned, paging->token, next);
    }
}

static up_error keep_group(json_t *group, void *groups)
{
    json_object_set(groups, up_json_text(group, "GroupName"), group);
    return UP_OK;
}

up_error up_bulk_open(up_bulk_client *bulk)
{
    UP_AUTO(json_t) *reply = NULL;
    up_error error = up_bulk_call(bulk, "DescribeUserPool", json_object(), &reply);
    bulk->description = json_incref(json_object_get(reply, "UserPool"));
    bulk->groups = json_object();
    return error == UP_OK ? list(bulk, "ListGroups", json_object(), keep_group, bulk->groups)
                          : error;
}

typedef struct {
    json_t *memberships;
    const char *group;
} member_list;

static up_error keep_member(json_t *user, void *context)
{
    const member_list *members = context;
    const char *name = up_json_text(user, "Username");
    const char *earlier = name ? up_json_text(members->memberships, name) : NULL;
    json_object_set_new(members->memberships, name,
                        json_sprintf("%s%s\n", earlier ? earlier : "", members->group));
    return UP_OK;
}

static up_error list_memberships(up_bulk_client *bulk)
{
    UP_AUTO(json_t) *memberships = json_object();
    const char *name = NULL;
    json_t *group = NULL;
    json_object_foreach(bulk->groups, name, group) {
        up_error error = list(bulk, "ListUsersInGroup", json_pack("{ss}", "GroupName", name),
                              keep_member, &(member_list){ memberships, name });
        if (error != UP_OK)
            return error;
    }
    bulk->memberships = UP_TAKE(memberships);
    return UP_OK;
}

static up_error keep_group_name(json_t *group, void *names)
{
    json_array_append(names, json_object_get(group, "GroupName"));
    return UP_OK;
}

static up_error add_groups(up_bulk_client *bulk, const char *username, bool afresh, json_t *names)
{
    if (afresh || is_local(bulk))
        return list(bulk, "AdminListGroupsForUser", json_pack("{ss}", "Username", username),
                    keep_group_name, names);
    up_error error = bulk->memberships ? UP_OK : list_memberships(bulk);
    for (const char *at = up_json_text(bulk->memberships, username); at && *at;) {
        size_t length = strcspn(at, "\n");
        json_array_append_new(names, json_stringn(at, length));
        at += length + 1;
    }
    return error;
}

static up_error complete(up_bulk_client *bulk, const json_t *described, bool afresh,
                         json_t **ret_user)
{
    const json_t *listed = json_object_get(described, "Attributes");
    UP_AUTO(json_t) *user = json_pack(
        "{ss so sb ss s[]}", "Username", up_json_text(described, "Username"), "Attributes",
        up_json_pairs_to_map(listed ? listed : json_object_get(described, "UserAttributes")),
        "Enabled", up_json_flag(described, "Enabled"), "UserStatus",
        up_json_text(described, "UserStatus"), "Groups");
    if (!user)
        return up_fail(UP_INTERNAL, "The pool described a user without a name or a status.");
    up_error error =
        add_groups(bulk, up_json_text(user, "Username"), afresh, json_object_get(user, "Groups"));
    if (error == UP_OK)
        *ret_user = UP_TAKE(user);
    return error;
}

typedef struct {
    up_bulk_client *bulk;
    up_bulk_user_visitor *visit;
    void *context;
} user_visit;

static up_error visit_complete(json_t *described, void *context)
{
    const user_visit *each = context;
    UP_AUTO(json_t) *user = NULL;
    up_error error = complete(each->bulk, described, false, &user);
    return error == UP_OK ? each->visit(user, each->context) : error;
}

up_error up_bulk_each_user(up_bulk_client *bulk, up_bulk_user_visitor *visit, void *context)
{
    return list(bulk, "ListUsers", json_object(), visit_complete,
                &(user_visit){ bulk, visit, context });
}

static up_text *key_of(const up_bulk_client *bulk, const char *name)
{
    const json_t *naming = json_object_get(bulk->description, "UsernameConfiguration");
    bool any_case = json_is_false(json_object_get(naming, "CaseSensitive"));
    return any_case ? up_text_lower(name) : up_text_copy(name);
}

static up_error keep_user(json_t *user, void *context)
{
    up_bulk_client *bulk = context;
    UP_AUTO(up_text) *text = json_dumps(user, JSON_COMPACT);
    UP_AUTO(json_t) *kept = json_string(text);
    const json_t *contacts = json_object_get(bulk->description, "UsernameAttributes");
    for (size_t i = 0; i <= json_array_size(contacts); i++) {
        const char *contact = json_string_value(json_array_get(contacts, i));
        const char *name = contact ? up_json_text(json_object_get(user, "Attributes"), contact)
                                   : up_json_text(user, "Username");
        UP_AUTO(up_text) *key = name ? key_of(bulk, name) : NULL;
        if (key)
            json_object_set(bulk->users, key, kept);
    }
    return UP_OK;
}

up_error up_bulk_prefetch_users(up_bulk_client *bulk)
{
    if (bulk->users || is_local(bulk))
        return UP_OK;
    bulk->users = json_object();
    return up_bulk_each_user(bulk, keep_user, bulk);
}

up_error up_bulk_find_user(up_bulk_client *bulk, const char *name, bool afresh, json_t **ret_user)
{
    if (afresh || is_local(bulk)) {
        UP_AUTO(json_t) *described = NULL;
        up_error error =
            up_bulk_call(bulk, "AdminGetUser", json_pack("{ss}", "Username", name), &described);
        if (error == UP_OK)
            return complete(bulk, described, true, ret_user);
        return up_error_is(error, UP_USER_NOT_FOUND) ? UP_OK : error;
    }

    up_error error = up_bulk_prefetch_users(bulk);
    UP_AUTO(up_text) *key = key_of(bulk, name);
    const char *text = up_json_text(bulk->users, key);
    if (error == UP_OK && text)
        *ret_user = json_loads(text, 0, NULL);
    return error;
}

up_error up_bulk_add_host_attributes(up_bulk_client *bulk, json_t *user)
{
    json_t *attributes = json_object_get(user, "Attributes");
    UP_AUTO(up_account) *account = NULL;
    up_error error =
        up_directory_find_sub(&bulk->pool->directory, up_json_text(attributes, "sub"), &account);
    if (error != UP_OK)
        return up_error_is(error, UP_USER_NOT_FOUND) ? UP_OK : error;

    UP_AUTO(json_t) *allocated =
        json_pack("{ss so so ss}", UP_LOGIN_ATTRIBUTE, account->name, UP_UID_ATTRIBUTE,
                  json_sprintf("%u", account->uid), UP_GID_ATTRIBUTE,
                  json_sprintf("%u", account->gid), UP_HOME_ATTRIBUTE, account->home);
    json_object_update_missing(attributes, allocated);
    return UP_OK;
}

void up_bulk_sync_afterwards(up_pool *pool)
{
    UP_AUTO(json_t) *report = NULL;
    up_error error = pool->backend->is_remote ? up_admin_sync(pool, &report) : UP_OK;
    if (error != UP_OK)
        up_pool_notice(pool,
                       "This host has not caught up with the pool (%s). \"userpool sync\" will.",
                       error->message);
    up_bulk_note_left_out(pool, report);
}

void up_bulk_note_left_out(up_pool *pool, const json_t *report)
{
    size_t left_out = json_array_size(json_object_get(report, "LeftOut"));
    if (left_out > 0)
        up_pool_notice(pool,
                       "Users and groups left out on this host: %zu. \"userpool sync\" says why.",
                       left_out);
}
