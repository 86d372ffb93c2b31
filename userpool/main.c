/* The admin tool. Whatever can be refused without the pool is refused before the pool is opened. */
#include <syslog.h>

#include "common/admin/open.h"
#include "common/admin/record.h"
#include "common/base/runtime.h"
#include "userpool/arguments/globals.h"
#include "userpool/arguments/request.h"
#include "userpool/commands/help.h"
#include "userpool/reply.h"
#include "userpool/report.h"
#include "userpool/skeleton.h"

static up_exit report_unshown_reply(const up_operation *operation)
{
    up_report_plainly(UP_EXIT_OTHER);
    if (operation->changes)
        up_report_line("The change itself was made.");
    return UP_EXIT_OTHER;
}

static up_exit run_call(const up_command *command, up_call call, const up_query *query)
{
    UP_AUTO(up_pool) *pool = NULL;
    up_cause cause = up_request_check(call.operation, call.request);
    if (cause == UP_OK && command->needs == UP_NEEDS_POOL)
        cause = up_pool_open_or_create(&pool);
    if (cause != UP_OK && call.operation->changes)
        up_record_refusal(call.operation->name, cause);
    if (cause != UP_OK)
        return up_report_failure(call.operation, cause);

    call.pool = pool;
    if (pool)
        pool->connection = &call.globals->connection;
    UP_AUTO(json_t) *reply = NULL;
    cause = command->run(&call, &reply);

    /* Kept aside: it is printed last, and showing the reply may fail too. */
    UP_AUTO(up_text) *type = up_text_copy(up_error_type());
    UP_AUTO(up_text) *message = up_text_copy(up_error_message());
    up_exit code = UP_EXIT_OK;
    if (reply && up_reply_show(&call, query, reply) != UP_OK)
        code = report_unshown_reply(call.operation);
    for (size_t i = 0; pool && i < json_array_size(pool->notices); i++)
        up_report_line("%s", json_string_value(json_array_get(pool->notices, i)));
    if (cause != UP_OK)
        code = up_report_failure(call.operation, up_fail_as(cause, type, "%s", message));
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
        up_fail(UP_NOT_AUTHORIZED, "userpool: this command needs root. Run it with sudo.");
        if (operation->changes)
            up_record_refusal(operation->name, UP_NOT_AUTHORIZED);
        return up_report_plainly(UP_EXIT_ENVIRONMENT);
    }

    UP_AUTO(up_query) *query = NULL;
    if (globals->query && up_query_compile(globals->query, &query) != UP_OK)
        return up_report_usage(operation);

    UP_AUTO(json_t) *request = NULL;
    up_cause cause = up_request_build(arguments, globals, &request);
    if (cause != UP_OK)
        return cause == UP_USAGE ? up_report_usage(operation) : up_report_plainly(UP_EXIT_USAGE);
    if (up_request_check_form(operation, request) != UP_OK) {
        (void)fputs("\nParameter validation failed:\n", stderr);
        up_report_line("%s", up_error_message());
        return UP_EXIT_USAGE;
    }
    return run_call(&command, (up_call){ operation, request, .globals = globals }, query);
}

static up_exit run_words(char **words)
{
    UP_AUTO(up_arguments) arguments = { 0 };
    up_cause cause = up_arguments_read(words, &arguments);
    const up_operation *operation = arguments.command.run ? &arguments.command.operation : NULL;
    if (cause != UP_OK)
        return up_report_usage(operation);

    if (json_object_get(arguments.globals, "Version")) {
        puts("userpool " UP_VERSION);
        return UP_EXIT_OK;
    }
    if (!operation || json_object_get(arguments.globals, "Help")) {
        operation ? up_help_for(operation) : up_help_overview();
        return UP_EXIT_OK;
    }

    up_globals globals;
    if (up_globals_read(arguments.globals, &globals) != UP_OK)
        return up_report_usage(operation);
    if (!globals.skeleton || up_text_is(globals.skeleton, "output"))
        return run_command(&arguments, &globals);
    if (up_skeleton_write_request(operation, up_text_is(globals.skeleton, "yaml-input")) != UP_OK)
        return up_report_plainly(UP_EXIT_OTHER);
    return UP_EXIT_OK;
}

int main(int argc, char **argv)
{
    openlog("userpool", LOG_PID, LOG_AUTHPRIV);
    if (up_runtime_start() != UP_OK)
        return up_report_plainly(UP_EXIT_OTHER);

    up_exit code = run_words(argv + (argc > 0));
    if (code == UP_EXIT_OK && (fflush(stdout) != 0 || ferror(stdout))) {
        up_fail_errno("cannot write the output");
        code = up_report_plainly(UP_EXIT_OTHER);
    }
    return (int)code;
}
