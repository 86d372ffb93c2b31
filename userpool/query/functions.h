/* JMESPath's built-in functions. They work on values alone: the evaluator has already run their
 * arguments, including any &expression. */
#pragma once

#include "common/base/json.h"
#include "userpool/query/budget.h"

/* The types that an argument may have. */
enum {
    UP_TAKES_NUMBER = 1 << 0,
    UP_TAKES_STRING = 1 << 1,
    UP_TAKES_ARRAY = 1 << 2,
    UP_TAKES_OBJECT = 1 << 3,
    UP_TAKES_NUMBERS = 1 << 4,
    UP_TAKES_STRINGS = 1 << 5,
    UP_TAKES_ANY = 1 << 6,
    UP_TAKES_REFERENCE = 1 << 7, /* &expression */
};

typedef struct up_function up_function;

typedef struct {
    const up_function *function;
    json_t *arguments; /* with null in place of an &expression */
    json_t *first, *second;
    json_t *mapped; /* the &expression's result for each item of the array argument, or NULL */
    up_budget *budget;
} up_function_call;

struct up_function {
    const char *name;
    /* Returns a new reference, or NULL with the error in the call's budget. */
    json_t *(*run)(const up_function_call *);
    unsigned takes[2];
    bool repeats; /* its one argument may be given many times */
    int sign;     /* tells apart the two of a pair, such as min and max */
};

/* Returns NULL if no function has this name. */
const up_function *up_function_find(const char *name);

/* Returns the function name that is closest to a mistyped one. */
const char *up_function_nearest(const char *name);

/* Returns the UP_TAKES_* flags of argument number `index`, or 0 past the last argument. */
unsigned up_function_takes(const up_function *function, size_t index);

/* Returns false, with the error in the call's budget, if an argument has the wrong type. */
bool up_function_check_arguments(const up_function_call *call);
