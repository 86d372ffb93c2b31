/* The options that a command takes, by the names that are typed. */
#pragma once

#include "userpool/operations/operations.h"

typedef struct {
    up_text *name; /* with its dashes */
    const up_member *member;
    bool negated; /* the --no- form of a boolean */
    bool global;  /* not a member of the request */
} up_option;

typedef struct {
    up_option *items;
    size_t count;
} up_options;

void up_options_release(up_options *options);

/* If `operation` is NULL, returns the options that may come before the command's name. */
up_options up_options_of(const up_operation *operation);

/* Finds an option by its name or an unambiguous prefix. The error suggests the closest name. */
up_error up_options_find(const up_options *options, const char *name, const up_option **ret_option);
