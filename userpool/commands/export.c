#include "userpool/export/export.h"

#include "common/audit/audit.h"
#include "userpool/commands/command.h"

static up_error run_export(const up_call *call, json_t **ret_reply)
{
    (void)ret_reply;
    if (call->globals->query)
        return up_fail(UP_USAGE, "an export is always whole; for --query, use list-users");
    bool as_csv = up_text_is(up_json_text(call->request, "Format"), "csv");
    up_error error = up_export(call->pool, as_csv ? UP_EXPORT_CSV : UP_EXPORT_JSON_LINES, stdout);
    up_audit_admin((up_audit_event){ .action = "export" }, error);
    return error;
}

static const up_shape formats = UP_CHOICE("jsonl", "csv");
static const up_shape export_request = UP_STRUCTURE(
    { "Format", &formats, .help = "JSON Lines, the default, or CSV for a spreadsheet." });

const up_command up_command_export = {
    .operation = {
        .name = "Export",
        .help = "Print all users and groups, for import.",
        .example = "--format csv",
        .input = &export_request,
    },
    .needs = UP_NEEDS_POOL,
    .run = run_export,
};
