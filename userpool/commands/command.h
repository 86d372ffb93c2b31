/* The tool's commands. To add one, define it in a file of this folder, declare it below and list it
 * in command.c. */
#pragma once

#include "userpool/cli/command.h"

extern const up_command_table up_commands;

extern const up_command up_command_enroll_mfa;
extern const up_command up_command_complete;
extern const up_command up_command_doctor;
extern const up_command up_command_audit;
extern const up_command up_command_authorized_keys;
extern const up_command up_command_import;
extern const up_command up_command_export;
extern const up_command up_command_move_pin;
extern const up_command up_command_backup;
extern const up_command up_command_restore;
extern const up_command up_command_migrate;
extern const up_command up_command_help;
extern const up_command up_command_sync;
extern const up_command up_command_setup;
extern const up_command up_command_assign_login_names;
