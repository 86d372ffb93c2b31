#include "userpool/query/value.h"

#include <string.h>

const char *up_value_type(const json_t *value)
{
    static const char *const names[] = {
        [JSON_OBJECT] = "object",  [JSON_ARRAY] = "array", [JSON_STRING] = "string",
        [JSON_INTEGER] = "number", [JSON_REAL] = "number", [JSON_TRUE] = "boolean",
        [JSON_FALSE] = "boolean",  [JSON_NULL] = "null",
    };
    return names[json_typeof(value)];
}

/* A double would round large integers. */
static long double exactly(const json_t *number)
{
    if (json_is_integer(number))
        return (long double)json_integer_value(number);
    return json_real_value(number);
}

int up_value_order(const json_t *left, const json_t *right)
{
    if (json_is_string(left))
        return strcmp(json_string_value(left), json_string_value(right));
    return (exactly(left) > exactly(right)) - (exactly(left) < exactly(right));
}

bool up_value_equal(const json_t *left, const json_t *right)
{
    if (json_is_number(left) && json_is_number(right))
        return up_value_order(left, right) == 0;

    if (json_is_array(left) && json_is_array(right)) {
        for (size_t index = 0; index < json_array_size(left); index++)
            if (!up_value_equal(json_array_get(left, index), json_array_get(right, index)))
                return false;
        return json_array_size(left) == json_array_size(right);
    }
    if (json_is_object(left) && json_is_object(right)) {
        const char *key = NULL;
        const json_t *member = NULL;
        json_object_foreach((json_t *)left, key, member)
            if (!up_value_equal(member, json_object_get(right, key)))
                return false;
        return json_object_size(left) == json_object_size(right);
    }
    return json_equal(left, right);
}

json_t *up_value_members(json_t *object)
{
    json_t *members = json_array();
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at))
        json_array_append(members, json_object_iter_value(at));
    return members;
}
