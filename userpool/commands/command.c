#include "userpool/commands/command.h"

#include "userpool/commands/operation.h"

/* In the order of --help. */
static const up_command *const own_commands[] = {
    &up_command_enroll_mfa,         &up_command_doctor,  &up_command_audit,
    &up_command_authorized_keys,    &up_command_sync,    &up_command_setup,
    &up_command_complete,           &up_command_import,  &up_command_export,
    &up_command_move_pin,           &up_command_backup,  &up_command_restore,
    &up_command_assign_login_names, &up_command_migrate, &up_command_help,
};

bool up_command_at(size_t index, up_command *ret_command)
{
    size_t operations = 0;
    while (up_operation_at(operations))
        operations++;

    if (index < operations)
        *ret_command =
            (up_command){ .operation = *up_operation_at(index), .run = up_operation_run };
    else if (index - operations < UP_COUNT(own_commands))
        *ret_command = *own_commands[index - operations];
    else
        return false;
    return true;
}

/* Whether `typed` is `name` with letters left out, as "delete-user" is of "admin-delete-user". */
static bool is_shortened(const char *typed, const char *name)
{
    for (; *name && *typed; name++)
        typed += *typed == *name;
    return !*typed;
}

up_error up_command_find(const char *name, up_command *ret_command)
{
    UP_AUTO(json_t) *names = json_array(); /* keeps the candidates alive */
    up_nearest misspelled = { .word = name };
    up_nearest shortened = { .word = name };
    up_command command;
    for (size_t i = 0; up_command_at(i, &command); i++) {
        UP_AUTO(up_text) *dashed = up_name_dashed(command.operation.name);
        if (up_text_is(dashed, name)) {
            *ret_command = command;
            return UP_OK;
        }
        json_array_append_new(names, json_string(dashed));
        up_nearest_offer(is_shortened(name, dashed) ? &shortened : &misspelled,
                         json_string_value(json_array_get(names, i)));
    }
    /* By spelling alone, "delete-user" would lead to "create-user". */
    UP_AUTO(up_text) *suggestion = up_name_suggestion(&shortened);
    if (!*suggestion) {
        up_text_release(&suggestion);
        suggestion = up_name_suggestion(&misspelled);
    }
    return up_fail(UP_USAGE, "unknown command '%.128s'.%s", name, suggestion);
}
