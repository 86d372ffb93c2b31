/* The admin tool. Whatever can be refused without the pool is refused before the pool is opened. */
#include <syslog.h>

#include "common/base/runtime.h"
#include "userpool/admin/audit.h"
#include "userpool/admin/open.h"
#include "userpool/arguments/globals.h"
#include "userpool/arguments/request.h"
#include "userpool/cli/report.h"
#include "userpool/commands/help.h"
#include "userpool/reply.h"
#include "userpool/skeleton.h"

static up_exit report_unshown_reply(const up_operation *operation, up_error error)
{
    up_report_plainly(UP_EXIT_OTHER, error);
    if (operation->changes)
        up_report_line("The change itself was made.");
    return UP_EXIT_OTHER;
}

static up_exit run_call(const up_command *command, up_call call, const up_query *query)
{
    UP_AUTO(up_pool) *pool = NULL;
    up_error error = up_request_check(call.operation, call.request);
    if (error == UP_OK && command->needs == UP_NEEDS_POOL)
        error = up_pool_open_or_create(&pool);
    if (error != UP_OK && call.operation->changes)
        up_admin_audit_refusal(call.operation->name, error);
    if (error != UP_OK)
        return up_report_failure(call.operation, error);

    call.pool = pool;
    if (pool)
        pool->connection = &call.globals->connection;
    UP_AUTO(json_t) *reply = NULL;
    error = command->run(&call, &reply);

    up_error unshown = reply ? up_reply_show(&call, query, reply) : UP_OK;
    up_exit code = unshown == UP_OK ? UP_EXIT_OK : report_unshown_reply(call.operation, unshown);
    for (size_t i = 0; pool && i < pool->notices.count; i++)
        up_report_line("%s", pool->notices.items[i]);
    if (error != UP_OK)
        code = up_report_failure(call.operation, error);
    return code;
}

static up_exit run_command(const up_arguments *arguments, const up_globals *globals)
{
    up_command command = arguments->command;
    const up_operation *operation = &command.operation;
    if (globals->skeleton) {
        command.operation.changes = false;
        command.needs = UP_NEEDS_NOTHING;
        command.run = up_skeleton_run;
    }
    if (command.needs != UP_NEEDS_NOTHING && geteuid() != 0) {
        up_error error =
            up_fail(UP_NOT_AUTHORIZED, "userpool: this command needs root. Run it with sudo.");
        if (operation->changes)
            up_admin_audit_refusal(operation->name, error);
        return up_report_plainly(UP_EXIT_ENVIRONMENT, error);
    }

    UP_AUTO(up_query) *query = NULL;
    up_error error = globals->query ? up_query_compile(globals->query, &query) : UP_OK;
    if (error != UP_OK)
        return up_report_usage(operation, error);

    UP_AUTO(json_t) *request = NULL;
    error = up_request_build(arguments, globals, &request);
    if (error != UP_OK)
        return up_error_is(error, UP_USAGE) ? up_report_usage(operation, error)
                                            : up_report_plainly(UP_EXIT_USAGE, error);
    error = up_request_check_form(operation, request);
    if (error != UP_OK) {
        (void)fputs("\nParameter validation failed:\n", stderr);
        up_report_line("%s", error->message);
        return UP_EXIT_USAGE;
    }
    return run_call(&command,
                    (up_call){ operation, request, .globals = globals, .commands = &up_commands },
                    query);
}

static up_exit run_words(char **words)
{
    UP_AUTO(up_arguments) arguments = { 0 };
    up_error error = up_arguments_read(&up_commands, words, &arguments);
    const up_operation *operation = arguments.command.run ? &arguments.command.operation : NULL;
    if (error != UP_OK)
        return up_report_usage(operation, error);

    if (json_object_get(arguments.globals, "Version")) {
        puts("userpool " UP_VERSION);
        return UP_EXIT_OK;
    }
    if (!operation || json_object_get(arguments.globals, "Help")) {
        operation ? up_help_for(operation) : up_help_overview(&up_commands);
        return UP_EXIT_OK;
    }

    up_globals globals;
    error = up_globals_read(arguments.globals, &globals);
    if (error != UP_OK)
        return up_report_usage(operation, error);
    if (!globals.skeleton || up_text_is(globals.skeleton, "output"))
        return run_command(&arguments, &globals);
    error = up_skeleton_write_request(operation, up_text_is(globals.skeleton, "yaml-input"));
    return error == UP_OK ? UP_EXIT_OK : up_report_plainly(UP_EXIT_OTHER, error);
}

int main(int argc, char **argv)
{
    openlog("userpool", LOG_PID, LOG_AUTHPRIV);
    up_error error = up_runtime_start();
    if (error != UP_OK)
        return up_report_plainly(UP_EXIT_OTHER, error);

    up_exit code = run_words(argv + (argc > 0));
    if (code == UP_EXIT_OK && (fflush(stdout) != 0 || ferror(stdout)))
        code = up_report_plainly(UP_EXIT_OTHER, up_fail_errno("cannot write the output"));
    return (int)code;
}
