#include "userpool/query/functions.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/memory.h"
#include "common/base/text.h"
#include "userpool/output/json.h"
#include "userpool/query/value.h"

#define ORDERED (UP_TAKES_NUMBERS | UP_TAKES_STRINGS)

static json_t *refuse(const up_function_call *call, const char *problem)
{
    call->budget->error = up_fail(UP_USAGE, "--query: %s() %s", call->function->name, problem);
    return NULL;
}

static json_t *too_large(const up_function_call *call)
{
    return refuse(call, "gives a number that is too large");
}

static json_t *real(const up_function_call *call, double number)
{
    return isfinite(number) ? json_real(number) : too_large(call);
}

static json_t *string_from(up_buffer *buffer)
{
    UP_AUTO(up_text) *text = up_buffer_take(buffer);
    return json_string(text);
}

/* Returns all the UP_TAKES_* flags that a value satisfies. */
static unsigned fits(const json_t *value)
{
    if (json_is_number(value))
        return UP_TAKES_ANY | UP_TAKES_NUMBER;
    if (json_is_string(value))
        return UP_TAKES_ANY | UP_TAKES_STRING;
    if (!json_is_array(value))
        return UP_TAKES_ANY | (json_is_object(value) ? UP_TAKES_OBJECT : 0);

    unsigned items = ORDERED;
    for (size_t index = 0; index < json_array_size(value); index++) {
        const json_t *item = json_array_get(value, index);
        items &= (json_is_number(item) ? UP_TAKES_NUMBERS : 0U) |
                 (json_is_string(item) ? UP_TAKES_STRINGS : 0U);
    }
    return UP_TAKES_ANY | UP_TAKES_ARRAY | items;
}

static json_t *run_abs(const up_function_call *call)
{
    if (json_is_real(call->first))
        return json_real(fabs(json_real_value(call->first)));
    json_int_t number = json_integer_value(call->first);
    return number == INT64_MIN ? too_large(call) : json_integer(llabs(number));
}

static json_t *run_round(const up_function_call *call)
{
    if (json_is_integer(call->first))
        return json_incref(call->first);
    double number = json_real_value(call->first);
    if (fabs(number) >= (double)INT64_MAX)
        return too_large(call);
    json_int_t whole = (json_int_t)number;
    int sign = call->function->sign;
    return json_integer((number - (double)whole) * sign > 0 ? whole + sign : whole);
}

/* The sum stays an integer until a real number is added. */
static json_t *run_sum(const up_function_call *call)
{
    size_t index = 0;
    json_int_t whole = 0;
    for (const json_t *item; (item = json_array_get(call->first, index)) && json_is_integer(item);
         index++)
        if (__builtin_add_overflow(whole, json_integer_value(item), &whole))
            return too_large(call);
    if (index == json_array_size(call->first))
        return json_integer(whole);

    double total = (double)whole;
    for (; index < json_array_size(call->first); index++)
        total += json_number_value(json_array_get(call->first, index));
    return real(call, total);
}

static json_t *run_avg(const up_function_call *call)
{
    if (json_array_size(call->first) == 0)
        return json_null();
    UP_AUTO(json_t) *sum = run_sum(call);
    return sum ? json_real(json_number_value(sum) / (double)json_array_size(call->first)) : NULL;
}

static json_t *run_contains(const up_function_call *call)
{
    if (json_is_string(call->first) && !json_is_string(call->second))
        return refuse(call, "can only look for a string in a string");
    if (json_is_string(call->first))
        return json_boolean(
            strstr(json_string_value(call->first), json_string_value(call->second)));
    for (size_t index = 0; index < json_array_size(call->first); index++)
        if (up_value_equal(json_array_get(call->first, index), call->second))
            return json_true();
    return json_false();
}

static json_t *run_starts_with(const up_function_call *call)
{
    return json_boolean(
        up_text_starts(json_string_value(call->first), json_string_value(call->second)));
}

static json_t *run_ends_with(const up_function_call *call)
{
    size_t length = json_string_length(call->first);
    size_t suffix = json_string_length(call->second);
    return json_boolean(suffix <= length &&
                        up_text_is(json_string_value(call->first) + length - suffix,
                                   json_string_value(call->second)));
}

static json_t *run_join(const up_function_call *call)
{
    UP_AUTO(up_buffer) joined = { 0 };
    for (size_t index = 0; index < json_array_size(call->second); index++) {
        if (!up_budget_spend(call->budget, json_string_length(call->first)))
            return NULL;
        up_buffer_add_text(&joined, index > 0 ? json_string_value(call->first) : "");
        up_buffer_add_text(&joined, json_string_value(json_array_get(call->second, index)));
    }
    return string_from(&joined);
}

static json_t *run_keys(const up_function_call *call)
{
    json_t *keys = json_array();
    for (void *at = json_object_iter(call->first); at; at = json_object_iter_next(call->first, at))
        json_array_append_new(keys, json_string(json_object_iter_key(at)));
    return keys;
}

static json_t *run_values(const up_function_call *call)
{
    return up_value_members(call->first);
}

static json_t *run_length(const up_function_call *call)
{
    if (json_is_string(call->first))
        return json_integer((json_int_t)up_text_characters(json_string_value(call->first)));
    size_t size = json_array_size(call->first) + json_object_size(call->first);
    return json_integer((json_int_t)size);
}

static json_t *run_map(const up_function_call *call)
{
    return json_incref(call->mapped);
}

/* Returns the keys by which the first argument's items are ordered: the results of the &expression,
 * or else the items themselves. */
static json_t *sort_keys(const up_function_call *call)
{
    if (!call->mapped)
        return json_incref(call->first);
    if (!(fits(call->mapped) & ORDERED))
        return refuse(call, "needs its &expression to give only numbers or only strings");
    return json_incref(call->mapped);
}

static json_t *run_extreme(const up_function_call *call)
{
    UP_AUTO(json_t) *keys = sort_keys(call);
    if (!keys)
        return NULL;
    size_t best = 0;
    for (size_t index = 1; index < json_array_size(keys); index++) {
        int order = up_value_order(json_array_get(keys, index), json_array_get(keys, best));
        best = order * call->function->sign > 0 ? index : best;
    }
    return json_array_size(keys) > 0 ? json_incref(json_array_get(call->first, best)) : json_null();
}

/* Items with equal keys keep their order. */
static int compare_places(const void *left, const void *right, void *keys)
{
    size_t one = *(const size_t *)left;
    size_t other = *(const size_t *)right;
    int order = up_value_order(json_array_get(keys, one), json_array_get(keys, other));
    return order ? order : (one > other) - (one < other);
}

static json_t *run_sort(const up_function_call *call)
{
    UP_AUTO(json_t) *keys = sort_keys(call);
    if (!keys)
        return NULL;
    size_t count = json_array_size(keys);
    size_t *places = up_resize(NULL, count, sizeof *places);
    for (size_t index = 0; index < count; index++)
        places[index] = index;
    qsort_r(places, count, sizeof *places, compare_places, keys);

    json_t *sorted = json_array();
    for (size_t index = 0; index < count; index++)
        json_array_append(sorted, json_array_get(call->first, places[index]));
    up_free(places);
    return sorted;
}

static json_t *run_merge(const up_function_call *call)
{
    json_t *merged = json_object();
    for (size_t index = 0; index < json_array_size(call->arguments); index++)
        json_object_update(merged, json_array_get(call->arguments, index));
    return merged;
}

static json_t *run_not_null(const up_function_call *call)
{
    for (size_t index = 0; index < json_array_size(call->arguments); index++)
        if (!json_is_null(json_array_get(call->arguments, index)))
            return json_incref(json_array_get(call->arguments, index));
    return json_null();
}

static json_t *run_reverse(const up_function_call *call)
{
    if (json_is_array(call->first)) {
        json_t *items = json_array();
        for (size_t left = json_array_size(call->first); left > 0; left--)
            json_array_append(items, json_array_get(call->first, left - 1));
        return items;
    }
    size_t left = json_string_length(call->first);
    UP_AUTO(up_text) *reversed = up_alloc(left + 1);
    for (const char *cursor = json_string_value(call->first); *cursor;) {
        const char *start = cursor;
        up_text_next_character(&cursor);
        left -= (size_t)(cursor - start);
        memcpy(reversed + left, start, (size_t)(cursor - start));
    }
    return json_string(reversed);
}

static json_t *run_to_array(const up_function_call *call)
{
    return json_incref(json_is_array(call->first) ? call->first : call->arguments);
}

static json_t *run_to_number(const up_function_call *call)
{
    if (!json_is_string(call->first))
        return json_is_number(call->first) ? json_incref(call->first) : json_null();
    UP_AUTO(up_text) *text =
        up_text_trimmed(json_string_value(call->first), json_string_length(call->first));
    if (!*text || text[strspn(text, "0123456789+-.eE")])
        return json_null();

    char *end = NULL;
    errno = 0;
    json_int_t whole = strtoll(text, &end, 10);
    if (!*end)
        return errno ? too_large(call) : json_integer(whole);
    double number = strtod(text, &end);
    return *end ? json_null() : real(call, number);
}

static json_t *run_to_string(const up_function_call *call)
{
    if (json_is_string(call->first))
        return json_incref(call->first);
    up_buffer text = { 0 };
    up_json_spell(&text, call->first, UP_JSON_COMPACT);
    return string_from(&text);
}

static json_t *run_type(const up_function_call *call)
{
    return json_string(up_value_type(call->first));
}

static const up_function functions[] = {
    { "abs", run_abs, .takes = { UP_TAKES_NUMBER } },
    { "avg", run_avg, .takes = { UP_TAKES_NUMBERS } },
    { "ceil", run_round, .takes = { UP_TAKES_NUMBER }, .sign = 1 },
    { "contains", run_contains, .takes = { UP_TAKES_STRING | UP_TAKES_ARRAY, UP_TAKES_ANY } },
    { "ends_with", run_ends_with, .takes = { UP_TAKES_STRING, UP_TAKES_STRING } },
    { "floor", run_round, .takes = { UP_TAKES_NUMBER }, .sign = -1 },
    { "join", run_join, .takes = { UP_TAKES_STRING, UP_TAKES_STRINGS } },
    { "keys", run_keys, .takes = { UP_TAKES_OBJECT } },
    { "length", run_length, .takes = { UP_TAKES_STRING | UP_TAKES_ARRAY | UP_TAKES_OBJECT } },
    { "map", run_map, .takes = { UP_TAKES_REFERENCE, UP_TAKES_ARRAY } },
    { "max", run_extreme, .takes = { ORDERED }, .sign = 1 },
    { "max_by", run_extreme, .takes = { UP_TAKES_ARRAY, UP_TAKES_REFERENCE }, .sign = 1 },
    { "merge", run_merge, .takes = { UP_TAKES_OBJECT }, .repeats = true },
    { "min", run_extreme, .takes = { ORDERED }, .sign = -1 },
    { "min_by", run_extreme, .takes = { UP_TAKES_ARRAY, UP_TAKES_REFERENCE }, .sign = -1 },
    { "not_null", run_not_null, .takes = { UP_TAKES_ANY }, .repeats = true },
    { "reverse", run_reverse, .takes = { UP_TAKES_STRING | UP_TAKES_ARRAY } },
    { "sort", run_sort, .takes = { ORDERED } },
    { "sort_by", run_sort, .takes = { UP_TAKES_ARRAY, UP_TAKES_REFERENCE } },
    { "starts_with", run_starts_with, .takes = { UP_TAKES_STRING, UP_TAKES_STRING } },
    { "sum", run_sum, .takes = { UP_TAKES_NUMBERS } },
    { "to_array", run_to_array, .takes = { UP_TAKES_ANY } },
    { "to_number", run_to_number, .takes = { UP_TAKES_ANY } },
    { "to_string", run_to_string, .takes = { UP_TAKES_ANY } },
    { "type", run_type, .takes = { UP_TAKES_ANY } },
    { "values", run_values, .takes = { UP_TAKES_OBJECT } },
};

const up_function *up_function_find(const char *name)
{
    for (size_t index = 0; index < UP_COUNT(functions); index++)
        if (up_text_is(name, functions[index].name))
            return &functions[index];
    return NULL;
}

const char *up_function_nearest(const char *name)
{
    up_nearest nearest = { .word = name };
    for (size_t index = 0; index < UP_COUNT(functions); index++)
        up_nearest_offer(&nearest, functions[index].name);
    return nearest.best;
}

unsigned up_function_takes(const up_function *function, size_t index)
{
    if (function->repeats)
        return function->takes[0];
    return index < UP_COUNT(function->takes) ? function->takes[index] : 0;
}

static void report_wrong_type(const up_function_call *call, size_t index, unsigned takes)
{
    static const char *const kinds[] = {
        "a number",
        "a string",
        "an array",
        "an object",
        "an array of numbers",
        "an array of strings",
    };
    UP_AUTO(up_buffer) wanted = { 0 };
    for (size_t bit = 0; bit < UP_COUNT(kinds); bit++)
        if (takes & (1U << bit))
            up_buffer_format(&wanted, "%s%s", wanted.length > 0 ? " or " : "", kinds[bit]);
    const json_t *given = json_array_get(call->arguments, index);
    UP_AUTO(up_text) *problem = up_text_format(
        "needs %s as argument %zu, and got: %s%s", wanted.bytes, index + 1, up_value_type(given),
        json_is_array(given) && takes & ORDERED ? " with other items" : "");
    refuse(call, problem);
}

bool up_function_check_arguments(const up_function_call *call)
{
    for (size_t index = 0; index < json_array_size(call->arguments); index++) {
        unsigned takes = up_function_takes(call->function, index);
        if (takes != UP_TAKES_REFERENCE &&
            !(takes & fits(json_array_get(call->arguments, index)))) {
            report_wrong_type(call, index, takes);
            return false;
        }
    }
    return true;
}
