/* The syntax tree of a compiled query, which the parser builds and the evaluator runs. */
#pragma once

#include "userpool/query/functions.h"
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
    UP_NODE_PROJECT, /* right, applied to each item of left */
    UP_NODE_CHAIN,   /* right, applied to left: for both a dot and a pipe */
    UP_NODE_OR,
    UP_NODE_AND,
    UP_NODE_NOT,     /* !left */
    UP_NODE_COMPARE, /* value: the operator */
    UP_NODE_LIST,    /* [items] */
    UP_NODE_OBJECT,  /* {items}, with value: their keys */
    UP_NODE_CALL,    /* function(items) */
} up_node_kind;

typedef struct up_node up_node;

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
    up_node *made_last; /* a list of all nodes, including those not in the tree, for freeing */
};
