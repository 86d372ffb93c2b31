#include "userpool/admin/sync.h"
#include "userpool/commands/command.h"

static up_error run_sync(const up_call *call, json_t **ret_reply)
{
    return up_admin_sync(call->pool, ret_reply);
}

static const up_shape left_out =
    UP_STRUCTURE({ "Type", .shape = &up_shape_string }, { "Name", .shape = &up_shape_string },
                 { "Reason", .shape = &up_shape_string });
static const up_shape all_left_out = UP_LIST(&left_out);
static const up_shape report =
    UP_STRUCTURE({ "Users", .shape = &up_shape_integer }, { "Groups", .shape = &up_shape_integer },
                 { "Requests", .shape = &up_shape_integer }, { "LeftOut", .shape = &all_left_out });

const up_command up_command_sync = {
    .operation = {
        .name = "Sync",
        .changes = true,
        .help = "Fetch this host's users from Cognito now.",
        .example = "--query LeftOut",
        .input = &up_shape_nothing,
        .output = &report,
    },
    .needs = UP_NEEDS_POOL,
    .run = run_sync,
};
