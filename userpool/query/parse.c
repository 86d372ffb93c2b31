/* A precedence-climbing parser for JMESPath. */
#include <string.h>

#include "common/base/memory.h"
#include "common/base/text.h"
#include "userpool/query/token.h"
#include "userpool/query/tree.h"

/* These limits bound the stack depth of both the parser and the evaluator. */
enum { LONGEST_QUERY = 8192, DEEPEST_QUERY = 256 };
#define TOO_DEEP "nested too deeply (over 256 levels)"

/* Binding powers: how tightly a token binds the expression on its left. Those up to FLATTEN end a
 * projection. */
enum { LOOSEST, PIPE, OR, AND, COMPARE, FLATTEN, STAR, FILTER, DOT, NOT, BRACKET };
static const int binding[UP_TOKEN_KINDS] = {
    [UP_TOKEN_PIPE] = PIPE,       [UP_TOKEN_OR] = OR,
    [UP_TOKEN_AND] = AND,         [UP_TOKEN_COMPARE] = COMPARE,
    [UP_TOKEN_FLATTEN] = FLATTEN, [UP_TOKEN_FILTER] = FILTER,
    [UP_TOKEN_DOT] = DOT,         [UP_TOKEN_OPEN_BRACKET] = BRACKET,
};

typedef struct {
    const up_tokens *tokens;
    const up_token *next;
    up_query *query;
    unsigned depth;
    up_error error; /* why a function returned NULL or false */
} parser;

void up_query_release(up_query **query)
{
    while (*query && (*query)->made_last) {
        up_node *node = (*query)->made_last;
        (*query)->made_last = node->made_before;
        json_decref(node->value);
        up_free(node);
    }
    up_free(UP_TAKE(*query));
}

static up_node *refuse(parser *in, const up_token *token, const char *problem)
{
    in->error = up_token_fail(in->tokens, token, problem);
    return NULL;
}

static bool accept(parser *in, up_token_kind kind)
{
    if (in->next->kind != kind)
        return false;
    in->next++;
    return true;
}

static bool expect(parser *in, up_token_kind kind, const char *problem)
{
    if (accept(in, kind))
        return true;
    refuse(in, in->next, problem);
    return false;
}

static up_node *leaf(parser *in, up_node_kind kind, json_t *value)
{
    up_node *node = up_alloc(sizeof *node);
    *node = (up_node){ .kind = kind, .value = json_incref(value) };
    node->made_before = in->query->made_last;
    in->query->made_last = node;
    return node;
}

static up_node *current(parser *in)
{
    return leaf(in, UP_NODE_CURRENT, NULL);
}

/* Stores a child node. Returns false if the child is NULL because parsing it failed, or if the tree
 * becomes too deep. */
static bool attach(parser *in, up_node *parent, up_node **place, up_node *child)
{
    if (!child)
        return false;
    *place = child;
    if (child->height >= parent->height)
        parent->height = child->height + 1;
    if (parent->height <= DEEPEST_QUERY)
        return true;
    refuse(in, in->next, TOO_DEEP);
    return false;
}

static up_node *unary(parser *in, up_node_kind kind, json_t *value, up_node *left)
{
    up_node *node = leaf(in, kind, value);
    return attach(in, node, &node->left, left) ? node : NULL;
}

static up_node *binary(parser *in, up_node_kind kind, json_t *value, up_node *left, up_node *right)
{
    up_node *node = unary(in, kind, value, left);
    return node && attach(in, node, &node->right, right) ? node : NULL;
}

static up_node *expression(parser *in, int floor);

/* After "[". */
static up_node *multiselect_list(parser *in)
{
    up_node *list = leaf(in, UP_NODE_LIST, NULL);
    up_node **place = &list->items;
    do {
        if (!attach(in, list, place, expression(in, LOOSEST)))
            return NULL;
        place = &(*place)->next_item;
    } while (accept(in, UP_TOKEN_COMMA));
    return expect(in, UP_TOKEN_CLOSE_BRACKET, "expected , or ]") ? list : NULL;
}

/* After "{". */
static up_node *multiselect_object(parser *in)
{
    UP_AUTO(json_t) *keys = json_array();
    up_node *object = leaf(in, UP_NODE_OBJECT, keys);
    up_node **place = &object->items;
    do {
        const up_token *key = in->next;
        if (!accept(in, UP_TOKEN_NAME) && !expect(in, UP_TOKEN_QUOTED_NAME, "expected a name"))
            return NULL;
        json_array_append(keys, key->value);
        if (!expect(in, UP_TOKEN_COLON, "expected :") ||
            !attach(in, object, place, expression(in, LOOSEST)))
            return NULL;
        place = &(*place)->next_item;
    } while (accept(in, UP_TOKEN_COMMA));
    return expect(in, UP_TOKEN_CLOSE_BRACE, "expected , or }") ? object : NULL;
}

static up_node *argument(parser *in, const up_token *name, unsigned takes)
{
    if (!takes)
        return refuse(in, name, "too many arguments for the function");
    if (takes == UP_TAKES_REFERENCE && !expect(in, UP_TOKEN_REFERENCE, "expected &"))
        return NULL;
    return expression(in, LOOSEST);
}

/* After "(". */
static up_node *call(parser *in, const up_token *name)
{
    up_node *node = leaf(in, UP_NODE_CALL, NULL);
    node->function = up_function_find(json_string_value(name->value));
    if (!node->function) {
        UP_AUTO(up_text) *problem =
            up_text_format("unknown function (the nearest is %s)",
                           up_function_nearest(json_string_value(name->value)));
        return refuse(in, name, problem);
    }

    size_t count = 0;
    up_node **place = &node->items;
    while (count == 0 ? in->next->kind != UP_TOKEN_CLOSE_PAREN : accept(in, UP_TOKEN_COMMA)) {
        if (!attach(in, node, place,
                    argument(in, name, up_function_takes(node->function, count++))))
            return NULL;
        place = &(*place)->next_item;
    }
    if (!expect(in, UP_TOKEN_CLOSE_PAREN, "expected , or )"))
        return NULL;
    if (count < (node->function->takes[1] ? 2 : 1))
        return refuse(in, name, "too few arguments for the function");
    return node;
}

static up_node *after_dot(parser *in, int floor)
{
    if (accept(in, UP_TOKEN_OPEN_BRACKET))
        return multiselect_list(in);
    if (accept(in, UP_TOKEN_OPEN_BRACE))
        return multiselect_object(in);
    up_token_kind kind = in->next->kind;
    if (kind == UP_TOKEN_NAME || kind == UP_TOKEN_QUOTED_NAME || kind == UP_TOKEN_STAR)
        return expression(in, floor);
    return refuse(in, in->next, "expected a name, *, [ or { after the dot");
}

/* Applies what follows to each item of a list. */
static up_node *project(parser *in, up_node *list, int floor)
{
    if (!list)
        return NULL;
    up_node *each = NULL;
    if (binding[in->next->kind] <= FLATTEN)
        each = current(in);
    else
        each = accept(in, UP_TOKEN_DOT) ? after_dot(in, floor) : expression(in, floor);
    return binary(in, UP_NODE_PROJECT, NULL, list, each);
}

/* After "[", at a number or a colon. */
static up_node *index_or_slice(parser *in, up_node *left)
{
    UP_AUTO(json_t) *parts = json_array();
    const up_token *part = NULL;
    do {
        part = in->next;
        json_array_append(parts, accept(in, UP_TOKEN_NUMBER) ? part->value : json_null());
    } while (json_array_size(parts) < 3 && accept(in, UP_TOKEN_COLON));
    if (!expect(in, UP_TOKEN_CLOSE_BRACKET, "expected ]"))
        return NULL;
    if (json_array_size(parts) == 1)
        return unary(in, UP_NODE_INDEX, part->value, left);

    const json_t *step = json_array_get(parts, 2);
    if (json_is_integer(step) && json_integer_value(step) == 0)
        return refuse(in, part, "a slice cannot have this step");
    up_node *slice = unary(in, UP_NODE_SLICE, parts, left);

    /* In the AWS CLI, a slice straight after an index starts no projection. */
    if (left->kind == UP_NODE_INDEX || left->kind == UP_NODE_SLICE)
        return slice;
    return project(in, slice, STAR);
}

/* After "[". With nothing on the left, it may also start a multiselect list. */
static up_node *bracket(parser *in, up_node *left)
{
    if (in->next->kind == UP_TOKEN_NUMBER || in->next->kind == UP_TOKEN_COLON)
        return index_or_slice(in, left ? left : current(in));
    if (in->next[0].kind == UP_TOKEN_STAR && in->next[1].kind == UP_TOKEN_CLOSE_BRACKET) {
        in->next += 2;
        return project(in, left ? left : current(in), STAR);
    }
    return left ? refuse(in, in->next, "expected an index, a slice or *") : multiselect_list(in);
}

/* After "[?". */
static up_node *filter(parser *in, up_node *left)
{
    up_node *kept = binary(in, UP_NODE_FILTER, NULL, left, expression(in, LOOSEST));
    if (!kept || !expect(in, UP_TOKEN_CLOSE_BRACKET, "expected ]"))
        return NULL;
    return project(in, kept, FILTER);
}

/* Parses the operator at the next token, which must have a binding power. */
static up_node *infix(parser *in, up_node *left)
{
    const up_token *token = in->next++;
    switch (token->kind) {
    case UP_TOKEN_PIPE:
        return binary(in, UP_NODE_CHAIN, NULL, left, expression(in, PIPE));
    case UP_TOKEN_OR:
        return binary(in, UP_NODE_OR, NULL, left, expression(in, OR));
    case UP_TOKEN_AND:
        return binary(in, UP_NODE_AND, NULL, left, expression(in, AND));
    case UP_TOKEN_COMPARE:
        return binary(in, UP_NODE_COMPARE, token->value, left, expression(in, COMPARE));
    case UP_TOKEN_FLATTEN:
        return project(in, unary(in, UP_NODE_FLATTEN, NULL, left), FLATTEN);
    case UP_TOKEN_FILTER:
        return filter(in, left);
    case UP_TOKEN_OPEN_BRACKET:
        return bracket(in, left);
    default:
        if (accept(in, UP_TOKEN_STAR))
            return project(in, unary(in, UP_NODE_VALUES, NULL, left), DOT);
        return binary(in, UP_NODE_CHAIN, NULL, left, after_dot(in, DOT));
    }
}

static up_node *prefix(parser *in)
{
    const up_token *token = in->next;
    if (token->kind == UP_TOKEN_FLATTEN || token->kind == UP_TOKEN_FILTER)
        return infix(in, current(in));

    in->next++;
    switch (token->kind) {
    case UP_TOKEN_NAME:
        if (accept(in, UP_TOKEN_OPEN_PAREN))
            return call(in, token);
        return leaf(in, UP_NODE_FIELD, token->value);
    case UP_TOKEN_QUOTED_NAME:
        return leaf(in, UP_NODE_FIELD, token->value);
    case UP_TOKEN_LITERAL:
        return leaf(in, UP_NODE_LITERAL, token->value);
    case UP_TOKEN_CURRENT:
        return current(in);
    case UP_TOKEN_STAR:
        return project(in, unary(in, UP_NODE_VALUES, NULL, current(in)), STAR);
    case UP_TOKEN_NOT:
        return unary(in, UP_NODE_NOT, NULL, expression(in, NOT));
    case UP_TOKEN_OPEN_BRACKET:
        return bracket(in, NULL);
    case UP_TOKEN_OPEN_BRACE:
        return multiselect_object(in);
    case UP_TOKEN_OPEN_PAREN: {
        up_node *inner = expression(in, LOOSEST);
        return inner && expect(in, UP_TOKEN_CLOSE_PAREN, "expected )") ? inner : NULL;
    }
    case UP_TOKEN_NUMBER:
        return refuse(in, token, "a number needs `backticks`");
    default:
        return refuse(in, token, "expected an expression");
    }
}

/* Parses an expression, continuing while tokens bind more tightly than `floor`. */
static up_node *expression(parser *in, int floor)
{
    if (in->depth == DEEPEST_QUERY)
        return refuse(in, in->next, TOO_DEEP);
    in->depth++;
    up_node *node = prefix(in);
    while (node && binding[in->next->kind] > floor)
        node = infix(in, node);
    in->depth--;
    return node;
}

up_error up_query_compile(const char *text, up_query **ret)
{
    if (strlen(text) > LONGEST_QUERY)
        return up_fail(UP_USAGE, "Bad value for --query: longer than %d bytes", LONGEST_QUERY);
    if (!up_text_is_utf8(text))
        return up_fail(UP_USAGE, "Bad value for --query: not UTF-8");

    UP_AUTO(up_tokens) tokens = { .text = text };
    up_error error = up_tokens_read(&tokens);
    if (error != UP_OK)
        return error;

    UP_AUTO(up_query) *query = up_alloc(sizeof *query);
    parser in = { .tokens = &tokens, .next = tokens.items, .query = query };
    query->root = expression(&in, LOOSEST);
    if (!query->root || !expect(&in, UP_TOKEN_END, "expected an operator or the end"))
        return in.error;
    *ret = UP_TAKE(query);
    return UP_OK;
}
