/* The table of admin operations, by the names and shapes of Cognito's and WorkMail's APIs. */
#pragma once

#include "common/base/error.h"
#include "userpool/operations/shape.h"

/* The members that a list operation pages by. Its request has Limit; request and reply both have
 * `token`. */
typedef struct {
    const char *token;
    const char *items;
} up_paging;

typedef struct {
    const char *name;
    bool changes; /* whether it can change the pool */
    const char *help;
    const char *example; /* the arguments after the command's name */
    const up_shape *input;
    const up_shape *output; /* NULL when there is nothing to show */
    up_paging paging;
} up_operation;

/* Finds an operation by its API name, such as "AdminCreateUser". Returns NULL if there is none. */
const up_operation *up_operation_find(const char *name);

/* Returns the operations in the order of the help, and NULL past the last. */
const up_operation *up_operation_at(size_t index);

/* Enforces types, required members, lengths, patterns and choices. A failure is
 * UP_INVALID_PARAMETER; its message names the option and never quotes a secret. UserPoolId is
 * optional everywhere, and a TemporaryPassword of "" passes: it means none. */
up_error up_request_check(const up_operation *operation, const json_t *request);

/* Makes only those checks of up_request_check() that the AWS CLI makes before it calls the service:
 * types, unknown and missing members, and lower bounds. */
up_error up_request_check_form(const up_operation *operation, const json_t *request);
