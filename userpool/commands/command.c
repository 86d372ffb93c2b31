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

const up_command_table up_commands = { up_operation_run, own_commands, UP_COUNT(own_commands) };
