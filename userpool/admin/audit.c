#include "userpool/admin/audit.h"

#include "common/audit/audit.h"
#include "common/directory/grants.h"
#include "common/directory/replica.h"
#include "userpool/operations/shape.h"

void up_subject_release(up_subject *subject)
{
    up_text_release(&subject->username);
    up_account_release(&subject->account);
}

static bool find_by_sub(up_pool *pool, const char *sub, up_subject *into)
{
    up_subject_release(into);
    if (!sub || up_directory_find_sub(&pool->directory, sub, &into->account) != UP_OK)
        return false;
    into->username = up_text_copy(into->account->username);
    return true;
}

/* One user's login name may be another's username, and operations go by the username. */
static bool find_in_directory(up_pool *pool, const char *name, up_subject *into)
{
    UP_AUTO(up_replica_user) known = { 0 };
    if (up_replica_find_user(&pool->directory, name, &known) == UP_OK && known.sub)
        return find_by_sub(pool, known.sub, into);

    UP_AUTO(up_account) *account = NULL;
    bool named = up_directory_find(&pool->directory, name, &account) == UP_OK &&
                 up_text_is(account->username, name);
    return find_by_sub(pool, named ? account->sub : name, into);
}

static void find_described(up_pool *pool, const json_t *user, const char *member, up_subject *into)
{
    UP_AUTO(json_t) *attributes = up_json_pairs_to_map(json_object_get(user, member));
    if (!find_by_sub(pool, up_json_text(attributes, "sub"), into))
        into->username = up_text_copy(up_json_text(user, "Username"));
}

up_error up_subject_find(up_pool *pool, const char *name, up_subject *into)
{
    if (find_in_directory(pool, name, into))
        return UP_OK;

    UP_AUTO(json_t) *user = NULL;
    up_error error = up_pool_get_user(pool, name, &user);
    if (error == UP_OK)
        find_described(pool, user, "UserAttributes", into);
    return error;
}

void up_admin_audit_prepare(up_pool *pool, const char *operation, const json_t *request,
                            up_subject *into)
{
    const char *name = up_json_text(request, "Username");
    if (up_text_is(operation, "CreateUser"))
        (void)find_in_directory(pool, up_json_text(request, "Name"), into);
    else if (up_text_is(operation, "AdminCreateUser"))
        (void)find_in_directory(pool, name, into);
    else if (name)
        (void)up_subject_find(pool, name, into);
}

/* `member` is NULL for a list of plain names. */
static void add_names(up_buffer *detail, const json_t *list, const char *member)
{
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *item = json_array_get(list, i);
        const char *name = member ? up_json_text(item, member) : json_string_value(item);
        up_buffer_format(detail, "%s%s", detail->length ? "," : "", name ? name : "");
    }
}

/* The record lists names but never values, and only names that the pool has accepted. */
static up_text *detail_of(const json_t *request, const json_t *reply)
{
    UP_AUTO(up_buffer) detail = { 0 };
    if (up_json_flag(request, "Permanent"))
        up_buffer_add_text(&detail, "permanent");
    if (up_text_is(up_json_text(request, "MessageAction"), "RESEND"))
        up_buffer_add_text(&detail, "resend");
    add_names(&detail, json_object_get(request, "UserAttributes"), "Name");
    add_names(&detail, json_object_get(request, "UserAttributeNames"), NULL);
    add_names(&detail, json_object_get(reply, "SshKeys"), "Fingerprint");
    return up_buffer_take(&detail);
}

static up_text *groups_of(up_pool *pool, const json_t *request, bool succeeded)
{
    UP_AUTO(up_buffer) groups = { 0 };
    UP_AUTO(up_stored_group) known = { 0 };
    const char *name = up_json_text(request, "GroupName");
    if (name && !succeeded)
        (void)up_directory_find_group_in_any_case(&pool->directory, name, &known);
    if (name && (succeeded || known.name))
        up_buffer_add_text(&groups, name);
    if (succeeded)
        add_names(&groups, json_object_get(request, "Groups"), NULL);
    return up_buffer_take(&groups);
}

void up_admin_audit_operation(up_pool *pool, const char *operation, const json_t *request,
                              const json_t *reply, up_subject *subject, up_error error)
{
    if (json_object_get(reply, "User"))
        find_described(pool, json_object_get(reply, "User"), "Attributes", subject);
    if (json_object_get(reply, "UserId") &&
        !find_by_sub(pool, up_json_text(reply, "UserId"), subject))
        subject->username = up_text_copy(up_json_text(request, "Name"));
    if (reply && !subject->username) /* An admin may be allowed to change what they cannot read. */
        subject->username = up_text_copy(up_json_text(request, "Username"));

    UP_AUTO(up_text) *action = up_name_dashed(operation);
    UP_AUTO(up_text) *groups = groups_of(pool, request, reply != NULL);
    UP_AUTO(up_text) *detail = NULL;
    if (reply)
        detail = error == UP_OK ? detail_of(request, reply) : up_text_copy("after-the-change");
    const up_account *account = subject->account;
    up_audit_admin(
        (up_audit_event){
            .action = action,
            .username = account ? account->name : subject->username,
            .uid = account ? account->uid : 0,
            .group = groups,
            .detail = detail,
        },
        error);
}

void up_admin_audit_refusal(const char *operation, up_error error)
{
    UP_AUTO(up_text) *action = up_name_dashed(operation);
    up_audit_admin((up_audit_event){ .action = action }, error);
}
