#include "userpool/embedded/tables.h"

#include "common/embedded/factors.h"
#include "userpool/embedded/operations.h"

typedef struct {
    const char *name;
    up_embedded_handler *handle;
    bool only_reads; /* if so, all its queries share one read transaction */
} operation;

static const operation operations[] = {
    { "AdminAddUserToGroup", up_embedded_add_member, false },
    { "AdminCreateUser", up_embedded_create_user, false },
    { "AdminDeleteUser", up_embedded_delete_user, false },
    { "AdminDeleteUserAttributes", up_embedded_delete_attributes, false },
    { "AdminDisableUser", up_embedded_disable_user, false },
    { "AdminEnableUser", up_embedded_enable_user, false },
    { "AdminGetUser", up_embedded_get_user, true },
    { "AdminListGroupsForUser", up_embedded_list_groups_of_user, true },
    { "AdminRemoveUserFromGroup", up_embedded_remove_member, false },
    { "AdminResetUserPassword", up_embedded_reset_password, false },
    { "AdminSetUserMFAPreference", up_embedded_set_mfa_preference, false },
    { "AdminSetUserPassword", up_embedded_set_password, false },
    { "AdminUpdateUserAttributes", up_embedded_update_attributes, false },
    { "CreateGroup", up_embedded_create_group, false },
    { "DeleteGroup", up_embedded_delete_group, false },
    { "DescribeUserPool", up_embedded_describe_pool, true },
    { "GetGroup", up_embedded_get_group, true },
    { "ListGroups", up_embedded_list_groups, true },
    { "ListUsers", up_embedded_list_users, true },
    { "ListUsersInGroup", up_embedded_list_members, true },
    { "UpdateGroup", up_embedded_update_group, false },
    { "VerifyUserAttribute", up_embedded_verify_attribute, false },
};

static up_error run(up_pool *pool, const operation *chosen, const json_t *request,
                    json_t **ret_reply)
{
    UP_AUTO(json_t) *reply = json_object();
    UP_AUTO(up_transaction) view = { 0 };
    up_error error = chosen->only_reads ? up_db_begin_reading(pool->db, &view) : UP_OK;
    if (error == UP_OK)
        error = chosen->handle(pool, request, reply);
    if (error == UP_OK)
        *ret_reply = UP_TAKE(reply);
    return error;
}

static up_error call(up_pool *pool, const char *name, const json_t *request, json_t **ret_reply)
{
    for (size_t i = 0; i < UP_COUNT(operations); i++)
        if (up_text_is(name, operations[i].name))
            return run(pool, &operations[i], request, ret_reply);
    return up_fail_as(UP_SERVICE_ERROR, "UnsupportedOperationException",
                      "The embedded pool has no operation %s.", name);
}

const up_admin_ops up_embedded_admin_ops = { .call = call };
const up_import_ops up_embedded_import_ops = { .adopt = up_embedded_adopt };
