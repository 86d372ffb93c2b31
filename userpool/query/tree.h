/* A compiled query, and what its parser, evaluator and functions share.
 *
 * Inside this folder a function that makes a node or a value returns NULL when it fails, having
 * left the message; the cause is always UP_USAGE. Values are returned as new references. */
#pragma once

#include "userpool/query/query.h"

typedef enum {
    UP_NODE_CURRENT,
    UP_NODE_LITERAL, /* value */
    UP_NODE_FIELD,   /* value: the name */
    UP_NODE_INDEX,   /* left[value] */
    UP_NODE_SLICE,   /* left[start:stop:step], from value: three integers or nulls */
    UP_NODE_FLATTEN, /* left[] */
    UP_NODE_VALUES,  /* left.* */
    UP_NODE_FILTER,  /* left[?right] */
    UP_NODE_PROJECT, /* right, of each item of left */
    UP_NODE_CHAIN,   /* right, of left: both a dot and a pipe */
    UP_NODE_OR,
    UP_NODE_AND,
    UP_NODE_NOT,     /* !left */
    UP_NODE_COMPARE, /* value: the operator */
    UP_NODE_LIST,    /* [items] */
    UP_NODE_OBJECT,  /* {items}, with value: their keys */
    UP_NODE_CALL,    /* function(items) */
} up_node_kind;

typedef struct up_node up_node;
typedef struct up_function up_function;

struct up_node {
    up_node_kind kind;
    json_t *value;
    const up_function *function;
    up_node *left, *right;
    up_node *items, *next_item;
    unsigned height;
    up_node *made_before;
};

struct up_query {
    const up_node *root;
    up_node *made_last; /* Leads to every node, whether or not it got into the tree. */
};

/* The work that a run may still do. A short query can double its result again and again. */
typedef struct {
    size_t steps;
    up_error error; /* why a function that spends from it returned NULL or false */
} up_budget;
bool up_budget_spend(up_budget *budget, size_t steps);

json_t *up_node_run(const up_node *node, json_t *current, up_budget *budget);

/* JMESPath's name for its type. */
const char *up_value_type(const json_t *value);
bool up_value_equal(const json_t *left, const json_t *right);

/* Like strcmp, for two strings or two numbers. */
int up_value_order(const json_t *left, const json_t *right);

/* The members of an object, in order. */
json_t *up_value_members(json_t *object);

/* What an argument may be. */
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

typedef struct {
    const up_function *function;
    json_t *arguments; /* With null in the place of a reference. */
    json_t *first, *second;
    const up_node *reference;
    up_budget *budget;
} up_call;

struct up_function {
    const char *name;
    json_t *(*run)(const up_call *);
    unsigned takes[2];
    bool repeats; /* Its one argument may be given many times. */
    int sign;     /* For those that come in opposite pairs. */
};

/* NULL if there is none. */
const up_function *up_function_find(const char *name);
const char *up_function_nearest(const char *name);

/* What argument number `index` may be; 0 past the last. */
unsigned up_function_takes(const up_function *function, size_t index);

/* Checks the arguments' types first. */
json_t *up_function_call(const up_call *call);
