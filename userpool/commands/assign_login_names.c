#include "common/directory/publish.h"
#include "common/rules/attributes.h"
#include "userpool/cognito/naming.h"
#include "userpool/cognito/sync.h"
#include "userpool/commands/command.h"

static up_error run_assign_login_names(const up_call *call, json_t **ret_reply)
{
    if (!call->pool->backend->is_remote)
        return up_fail(
            UP_USAGE,
            "this is for Cognito; the embedded pool has only this host, where " UP_LOGIN_ATTRIBUTE
            " renames a user");
    UP_AUTO(json_t) *assigned = json_array();
    const up_name_assignment assignment = {
        .from_addresses = up_json_flag(call->request, "FromAddresses"),
        .shorten = up_json_flag(call->request, "Shorten"),
        .dry_run = up_json_flag(call->request, "DryRun"),
        .assigned = assigned,
    };
    up_error error = up_cognito_assign_names(call->pool, &assignment);
    if (error != UP_OK && !assignment.dry_run)
        up_login_name_audit(NULL, error);
    /* Names that were recorded before a failure stay recorded, so they are shown. */
    if (error == UP_OK || json_array_size(assigned) > 0)
        *ret_reply = json_pack("{sb sO}", "DryRun", assignment.dry_run, "Users", assigned);
    return error == UP_OK ? up_directory_publish(&call->pool->directory) : error;
}

static const up_shape request = UP_STRUCTURE(
    { "FromAddresses", &up_shape_boolean,
      .help = "Also name the users who have no name here, by their verified addresses. They may "
              "have chosen those, so look first with --dry-run." },
    { "Shorten", &up_shape_boolean,
      .help = "Rename the users whose login name ends in one of login_domains." },
    { "DryRun", &up_shape_boolean, .help = "List the names, and change nothing." });

static const up_shape user = UP_STRUCTURE({ "Username", .shape = &up_shape_string },
                                          { "LoginName", .shape = &up_shape_string },
                                          { "Email", .shape = &up_shape_string });
static const up_shape users = UP_LIST(&user);
static const up_shape reply =
    UP_STRUCTURE({ "DryRun", .shape = &up_shape_boolean }, { "Users", .shape = &users });

const up_command up_command_assign_login_names = {
    .operation = {
        .name = "AssignLoginNames",
        .changes = true,
        .help = "Record this host's login names in Cognito.",
        .example = "--from-addresses --dry-run",
        .input = &request,
        .output = &reply,
    },
    .needs = UP_NEEDS_POOL,
    .run = run_assign_login_names,
};
