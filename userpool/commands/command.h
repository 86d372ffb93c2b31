/* The tool's commands: the pool's operations, then those that the tool carries out itself. */
#pragma once

#include "common/pool/connection.h"
#include "userpool/operations/operations.h"
#include "userpool/pool/tables.h"

/* The options that every command has. Texts that were not given are NULL. */
typedef struct {
    const char *output; /* never NULL */
    const char *query;
    bool debug;
    up_connection connection;

    const char *input_json;
    const char *input_yaml;
    const char *skeleton;

    bool no_paginate;
    const char *starting_token;
    int64_t page_size; /* -1 when not given */
    int64_t max_items; /* -1 when not given */
} up_globals;

typedef enum {
    UP_NEEDS_POOL, /* root, and the pool opened */
    UP_NEEDS_ROOT,
    UP_NEEDS_NOTHING,
} up_needs;

typedef struct {
    const up_operation *operation;
    const json_t *request; /* it has passed up_request_check() */
    const up_globals *globals;
    up_pool *pool; /* with UP_NEEDS_POOL; the tool prints its notices */
} up_call;

/* To add a command, define it in a file of this folder, declare it below and list it in command.c.
 * Its options, checks, help and output all come from .operation. */
typedef struct {
    up_operation operation;
    up_needs needs;

    /* *ret_reply is shown whenever it is set, also beside an error. A command that writes its own
     * output leaves it NULL. */
    up_error (*run)(const up_call *call, json_t **ret_reply);
} up_command;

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

/* Gives the commands in the order of the help. Returns false past the last. */
bool up_command_at(size_t index, up_command *ret_command);

/* Finds a command by the name that is typed. The error suggests the nearest name. */
up_error up_command_find(const char *name, up_command *ret_command);
