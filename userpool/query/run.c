/* Evaluates a compiled query. The functions here return a new reference, or NULL with the error in
 * the budget. */
#include <string.h>

#include "common/base/text.h"
#include "userpool/query/tree.h"
#include "userpool/query/value.h"

/* A query may take FREE_STEPS, plus STEPS_PER_INPUT for each step that reading the input takes. */
enum { FREE_STEPS = 100000, STEPS_PER_INPUT = 100, BYTES_PER_STEP = 16, DEEPEST_VALUE = 64 };

static json_t *evaluate(const up_node *node, json_t *current, up_budget *budget);

/* Charges the budget for reading a whole value. Its parts may be shared, so it can be far larger
 * than the memory that it occupies. */
static bool spend_on(up_budget *budget, const json_t *value, unsigned depth)
{
    if (depth > DEEPEST_VALUE) {
        budget->error =
            up_fail(UP_USAGE, "--query: a value is nested more than %d deep", DEEPEST_VALUE);
        return false;
    }
    for (size_t index = 0; index < json_array_size(value); index++)
        if (!spend_on(budget, json_array_get(value, index), depth + 1))
            return false;

    const char *key = NULL;
    const json_t *member = NULL;
    json_object_foreach((json_t *)value, key, member)
        if (!up_budget_spend(budget, strlen(key) / BYTES_PER_STEP) ||
            !spend_on(budget, member, depth + 1))
            return false;
    return up_budget_spend(budget, 1 + json_string_length(value) / BYTES_PER_STEP);
}

static bool is_true(const json_t *value)
{
    return json_is_true(value) || json_is_number(value) || json_string_length(value) > 0 ||
           json_array_size(value) > 0 || json_object_size(value) > 0;
}

static json_t *or_null(json_t *found)
{
    return found ? json_incref(found) : json_null();
}

static json_t *item_at(const json_t *list, json_int_t index)
{
    json_int_t size = (json_int_t)json_array_size(list);
    if (index < -size || index >= size)
        return json_null();
    return or_null(json_array_get(list, (size_t)(index < 0 ? index + size : index)));
}

/* Counts a negative bound from the end, and clamps the bound to at most one place outside the
 * list. */
static json_int_t slice_bound(const json_t *given, json_int_t size, json_int_t lowest,
                              json_int_t if_absent)
{
    if (!json_is_integer(given))
        return if_absent;
    json_int_t bound = json_integer_value(given);
    bound += bound < 0 ? size : 0;
    if (bound < lowest)
        return lowest;
    return bound > size + lowest ? size + lowest : bound;
}

static json_t *slice(const json_t *list, const json_t *parts, up_budget *budget)
{
    json_int_t size = (json_int_t)json_array_size(list);
    json_int_t step = json_integer_value(json_array_get(parts, 2));
    step = step ? step : 1;
    json_int_t lowest = step > 0 ? 0 : -1;
    json_int_t at = slice_bound(json_array_get(parts, 0), size, lowest, step > 0 ? 0 : size - 1);
    json_int_t stop = slice_bound(json_array_get(parts, 1), size, lowest, step > 0 ? size : -1);

    UP_AUTO(json_t) *items = json_array();
    for (; step > 0 ? at < stop : at > stop; at += step)
        json_array_append(items, json_array_get(list, (size_t)at));
    return up_budget_spend(budget, json_array_size(items)) ? UP_TAKE(items) : NULL;
}

static json_t *flatten(const json_t *list, up_budget *budget)
{
    UP_AUTO(json_t) *items = json_array();
    for (size_t index = 0; index < json_array_size(list); index++) {
        json_t *item = json_array_get(list, index);
        if (!up_budget_spend(budget, 1 + json_array_size(item)))
            return NULL;
        if (json_is_array(item))
            json_array_extend(items, item);
        else
            json_array_append(items, item);
    }
    return UP_TAKE(items);
}

static json_t *filter_or_project(const up_node *node, const json_t *list, up_budget *budget)
{
    UP_AUTO(json_t) *items = json_array();
    for (size_t index = 0; index < json_array_size(list); index++) {
        json_t *item = json_array_get(list, index);
        UP_AUTO(json_t) *result = evaluate(node->right, item, budget);
        if (!result)
            return NULL;
        if (node->kind == UP_NODE_FILTER && is_true(result))
            json_array_append(items, item);
        if (node->kind == UP_NODE_PROJECT && !json_is_null(result))
            json_array_append(items, result);
    }
    return UP_TAKE(items);
}

static bool has_order(const json_t *value)
{
    return json_is_string(value) || json_is_number(value);
}

static json_t *compare(const up_node *node, const json_t *left, json_t *current, up_budget *budget)
{
    const char *symbol = json_string_value(node->value);
    UP_AUTO(json_t) *right = evaluate(node->right, current, budget);
    if (!right || !spend_on(budget, left, 0) || !spend_on(budget, right, 0))
        return NULL;
    if (*symbol == '=' || *symbol == '!')
        return json_boolean(up_value_equal(left, right) == (*symbol == '='));

    if (!has_order(left) || !has_order(right))
        return json_null();
    if (json_is_string(left) != json_is_string(right)) {
        budget->error = up_fail(UP_USAGE, "--query: %s cannot compare a %s with a %s", symbol,
                                up_value_type(left), up_value_type(right));
        return NULL;
    }
    int order = up_value_order(left, right);
    return json_boolean(order == 0 ? symbol[1] == '=' : (order < 0) == (*symbol == '<'));
}

static json_t *multiselect(const up_node *node, json_t *current, up_budget *budget)
{
    if (json_is_null(current))
        return json_null();
    UP_AUTO(json_t) *selected = node->kind == UP_NODE_LIST ? json_array() : json_object();
    size_t index = 0;
    for (const up_node *item = node->items; item; item = item->next_item) {
        const json_t *key = json_array_get(node->value, index++);
        UP_AUTO(json_t) *result = evaluate(item, current, budget);
        if (!result || !up_budget_spend(budget, json_string_length(key) / BYTES_PER_STEP))
            return NULL;
        if (key)
            json_object_set(selected, json_string_value(key), result);
        else
            json_array_append(selected, result);
    }
    return UP_TAKE(selected);
}

static json_t *map(const up_node *expression, const json_t *list, up_budget *budget)
{
    UP_AUTO(json_t) *results = json_array();
    for (size_t index = 0; index < json_array_size(list); index++) {
        json_t *result = evaluate(expression, json_array_get(list, index), budget);
        if (!result)
            return NULL;
        json_array_append_new(results, result);
    }
    return UP_TAKE(results);
}

static json_t *call(const up_node *node, json_t *current, up_budget *budget)
{
    UP_AUTO(json_t) *arguments = json_array();
    const up_node *reference = NULL;
    up_function_call made = { .function = node->function,
                              .arguments = arguments,
                              .budget = budget };
    for (const up_node *item = node->items; item; item = item->next_item) {
        if (up_function_takes(node->function, json_array_size(arguments)) == UP_TAKES_REFERENCE)
            reference = item;
        UP_AUTO(json_t) *argument =
            reference == item ? json_null() : evaluate(item, current, budget);
        if (!argument || !spend_on(budget, argument, 0))
            return NULL;
        json_array_append(arguments, argument);
    }
    made.first = json_array_get(arguments, 0);
    made.second = json_array_get(arguments, 1);
    if (!up_function_check_arguments(&made))
        return NULL;

    /* A function with an &expression has one other argument: the array to apply it to. */
    UP_AUTO(json_t) *mapped = NULL;
    if (reference) {
        mapped = map(reference, reference == node->items ? made.second : made.first, budget);
        if (!mapped)
            return NULL;
    }
    made.mapped = mapped;
    return node->function->run(&made);
}

static json_t *evaluate(const up_node *node, json_t *current, up_budget *budget)
{
    if (!up_budget_spend(budget, 1))
        return NULL;
    UP_AUTO(json_t) *left =
        node->left ? evaluate(node->left, current, budget) : json_incref(current);
    if (!left)
        return NULL;

    switch (node->kind) {
    case UP_NODE_CURRENT:
        return json_incref(current);
    case UP_NODE_LITERAL:
        return json_incref(node->value);
    case UP_NODE_FIELD:
        return or_null(json_object_get(current, json_string_value(node->value)));
    case UP_NODE_INDEX:
        return item_at(left, json_integer_value(node->value));
    case UP_NODE_SLICE:
        return json_is_array(left) ? slice(left, node->value, budget) : json_null();
    case UP_NODE_FLATTEN:
        return json_is_array(left) ? flatten(left, budget) : json_null();
    case UP_NODE_VALUES:
        return json_is_object(left) ? up_value_members(left) : json_null();
    case UP_NODE_FILTER:
    case UP_NODE_PROJECT:
        return json_is_array(left) ? filter_or_project(node, left, budget) : json_null();
    case UP_NODE_CHAIN:
        return evaluate(node->right, left, budget);
    case UP_NODE_OR:
        return is_true(left) ? UP_TAKE(left) : evaluate(node->right, current, budget);
    case UP_NODE_AND:
        return is_true(left) ? evaluate(node->right, current, budget) : UP_TAKE(left);
    case UP_NODE_NOT:
        return json_boolean(!is_true(left));
    case UP_NODE_COMPARE:
        return compare(node, left, current, budget);
    case UP_NODE_LIST:
    case UP_NODE_OBJECT:
        return multiselect(node, current, budget);
    case UP_NODE_CALL:
        return call(node, current, budget);
    }
    return NULL;
}

up_error up_query_run(const up_query *query, const json_t *value, json_t **ret)
{
    up_budget reading = { .steps = SIZE_MAX / 2 / STEPS_PER_INPUT };
    size_t before = reading.steps;
    if (!spend_on(&reading, value, 0))
        return reading.error;
    up_budget budget = { .steps = FREE_STEPS + STEPS_PER_INPUT * (before - reading.steps) };
    UP_AUTO(json_t) *result = evaluate(query->root, (json_t *)value, &budget);
    if (!result || !spend_on(&budget, result, 0))
        return budget.error;
    *ret = UP_TAKE(result);
    return UP_OK;
}
