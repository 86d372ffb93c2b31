/* What a command of the tool is, and how to find one in the table of commands. The table itself is
 * in userpool/commands/command.c. */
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

typedef struct up_command_table up_command_table;

typedef struct {
    const up_operation *operation;
    const json_t *request; /* it has passed up_request_check() */
    const up_globals *globals;
    up_pool *pool;                    /* with UP_NEEDS_POOL; the tool prints its notices */
    const up_command_table *commands; /* for help and completion */
} up_call;

/* A command's options, checks, help and output all come from .operation. */
typedef struct {
    up_operation operation;
    up_needs needs;

    /* *ret_reply is shown whenever it is set, also beside an error. A command that writes its own
     * output leaves it NULL. */
    up_error (*run)(const up_call *call, json_t **ret_reply);
} up_command;

/* Each of the pool's operations is a command. The tool's own commands come after them. */
struct up_command_table {
    up_error (*run_operation)(const up_call *call, json_t **ret_reply);
    const up_command *const *own;
    size_t own_count;
};

/* Gives the commands in the order of the help. Returns false past the last. */
bool up_command_at(const up_command_table *table, size_t index, up_command *ret_command);

/* Finds a command by the name that is typed. The error suggests the nearest name. */
up_error up_command_find(const up_command_table *table, const char *name, up_command *ret_command);
