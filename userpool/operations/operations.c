#include "userpool/operations/operations.h"

#include "userpool/operations/replies.h"
#include "userpool/operations/requests.h"

/* A test runs the examples in this order, so each may rely on the earlier ones. */
static const up_operation operations[] = {
    {
        .name = "CreateUser",
        .changes = true,
        .help = "Add a person, the short way.",
        .example = "ana --display-name \"Ana Silva\"",
        .input = &up_request_create_user,
        .output = &up_reply_create_user,
    },
    {
        .name = "AdminCreateUser",
        .changes = true,
        .help = "Create a user with a temporary password.",
        .example =
            "ben --user-attributes Name=email,Value=ben@example.com --message-action SUPPRESS",
        .input = &up_request_admin_create_user,
        .output = &up_reply_admin_create_user,
    },
    {
        .name = "AdminGetUser",
        .help = "Show a user's status and attributes.",
        .example = "ana",
        .input = &up_request_user,
        .output = &up_reply_get_user,
    },
    {
        .name = "ListUsers",
        .help = "List or search the users.",
        .example = "--filter 'username ^= \"an\"'",
        .input = &up_request_list_users,
        .output = &up_reply_list_users,
        .paging = { .token = "PaginationToken", .items = "Users" },
    },
    {
        .name = "AdminSetUserPassword",
        .changes = true,
        .help = "Set a temporary or a permanent password.",
        .example = "ana --password - --permanent",
        .input = &up_request_set_password,
    },
    {
        .name = "AdminUpdateUserAttributes",
        .changes = true,
        .help = "Change a user's attributes.",
        .example = "ana --user-attributes Name=custom:team,Value=storage",
        .input = &up_request_update_attributes,
    },
    {
        .name = "AdminDeleteUserAttributes",
        .changes = true,
        .help = "Delete some of a user's attributes.",
        .example = "ana --user-attribute-names custom:team",
        .input = &up_request_delete_attributes,
    },
    {
        .name = "VerifyUserAttribute",
        .changes = true,
        .help = "Confirm a new address or number by its code.",
        .example = "ana --attribute-name email --code 123456",
        .input = &up_request_verify_attribute,
    },
    {
        .name = "AdminSetUserMFAPreference",
        .changes = true,
        .help = "Turn second factors on or off.",
        .example = "ana --software-token-mfa-settings Enabled=false",
        .input = &up_request_set_mfa_preference,
    },
    {
        .name = "AddSshKey",
        .changes = true,
        .help = "Let a user log in with an SSH key.",
        .example = "ana --key-file ana.pub",
        .input = &up_request_add_ssh_key,
        .output = &up_reply_ssh_keys,
    },
    {
        .name = "ListSshKeys",
        .help = "List a user's SSH keys.",
        .example = "ana",
        .input = &up_request_user,
        .output = &up_reply_ssh_keys,
    },
    {
        .name = "RemoveSshKey",
        .changes = true,
        .help = "Take an SSH key away.",
        .example = "ana --comment ana@laptop",
        .input = &up_request_remove_ssh_key,
        .output = &up_reply_ssh_keys,
    },
    {
        .name = "AdminUnlockUser",
        .changes = true,
        .help = "Lift this host's lock-out of a user.",
        .example = "ana",
        .input = &up_request_user,
    },
    {
        .name = "AdminDisableUser",
        .changes = true,
        .help = "Refuse a user's logins, and keep the account.",
        .example = "ben",
        .input = &up_request_user,
    },
    {
        .name = "AdminEnableUser",
        .changes = true,
        .help = "Let a disabled user log in again.",
        .example = "ben",
        .input = &up_request_user,
    },
    {
        .name = "AdminDeleteUser",
        .changes = true,
        .help = "Delete a user. The home folder stays.",
        .example = "ben",
        .input = &up_request_user,
    },
    {
        .name = "CreateGroup",
        .changes = true,
        .help = "Create a group.",
        .example = "developers --description \"Product team\"",
        .input = &up_request_group_details,
        .output = &up_reply_group,
    },
    {
        .name = "GetGroup",
        .help = "Show a group.",
        .example = "developers",
        .input = &up_request_group,
        .output = &up_reply_group,
    },
    {
        .name = "UpdateGroup",
        .changes = true,
        .help = "Change a group's details.",
        .example = "developers --description \"Platform team\"",
        .input = &up_request_group_details,
        .output = &up_reply_group,
    },
    {
        .name = "ListGroups",
        .help = "List the groups.",
        .example = "--query 'Groups[].GroupName' --output text",
        .input = &up_request_list_groups,
        .output = &up_reply_groups,
        .paging = { .token = "NextToken", .items = "Groups" },
    },
    {
        .name = "AdminAddUserToGroup",
        .changes = true,
        .help = "Put a user in a group.",
        .example = "ana developers",
        .input = &up_request_membership,
    },
    {
        .name = "AdminListGroupsForUser",
        .help = "List a user's groups.",
        .example = "ana",
        .input = &up_request_list_groups_for_user,
        .output = &up_reply_groups,
        .paging = { .token = "NextToken", .items = "Groups" },
    },
    {
        .name = "ListUsersInGroup",
        .help = "List a group's members.",
        .example = "developers",
        .input = &up_request_list_users_in_group,
        .output = &up_reply_list_users_in_group,
        .paging = { .token = "NextToken", .items = "Users" },
    },
    {
        .name = "AdminRemoveUserFromGroup",
        .changes = true,
        .help = "Take a user out of a group.",
        .example = "ana developers",
        .input = &up_request_membership,
    },
    {
        .name = "DeleteGroup",
        .changes = true,
        .help = "Delete a group.",
        .example = "developers",
        .input = &up_request_group,
    },
    {
        .name = "DescribeUserPool",
        .help = "Show the pool's rules and size.",
        .example = "--query UserPool.Policies",
        .input = &up_request_pool,
        .output = &up_reply_pool,
    },
    {
        .name = "AdminResetUserPassword",
        .changes = true,
        .help = "End a password, and send a code for a new one.",
        .example = "ana",
        .input = &up_request_reset_password,
    },
};

const up_operation *up_operation_at(size_t index)
{
    return index < UP_COUNT(operations) ? &operations[index] : NULL;
}

const up_operation *up_operation_find(const char *name)
{
    for (size_t i = 0; i < UP_COUNT(operations); i++)
        if (up_text_is(operations[i].name, name))
            return &operations[i];
    return NULL;
}
