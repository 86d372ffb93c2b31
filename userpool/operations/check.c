/* Checks a request against its shape. */
#include <inttypes.h>

#include "userpool/operations/operations.h"

typedef enum { CHECK_FORM, CHECK_ALL } check_depth;

/* `place` names a value for people, such as "--user-attributes[1].Name". */
static up_error check_value(const up_shape *shape, const json_t *value, const char *place,
                            check_depth depth);

static up_error check_choice(const up_shape *shape, const char *text, const char *place)
{
    for (const char *const *choice = shape->choices; *choice; choice++)
        if (up_text_is(*choice, text))
            return UP_OK;
    UP_AUTO(up_text) *choices = up_shape_choices(shape);
    UP_AUTO(up_text) *rule = up_text_format("be one of %s", choices);
    return up_request_text_refuse(text, shape->secret, place, rule);
}

static up_error check_text(const up_shape *shape, const char *text, const char *place,
                           check_depth depth)
{
    if (depth == CHECK_FORM)
        return up_request_text_check(&(up_text_limits){ .minimum = shape->minimum }, text, place);

    const up_text_limits limits = { shape->minimum, shape->maximum, shape->pattern, shape->secret };
    up_error error = up_request_text_check(&limits, text, place);
    return error == UP_OK && shape->choices ? check_choice(shape, text, place) : error;
}

static up_error check_integer(const up_shape *shape, int64_t number, const char *place,
                              check_depth depth)
{
    bool low = number < shape->minimum;
    bool high = depth == CHECK_ALL && shape->maximum > 0 && number > shape->maximum;
    if (low || high)
        return up_fail(UP_INVALID_PARAMETER,
                       "Invalid value %" PRId64 " for %s: it must be at %s %" PRId64 ".", number,
                       place, low ? "least" : "most", low ? shape->minimum : shape->maximum);
    return UP_OK;
}

static up_error check_list(const up_shape *shape, const json_t *list, const char *place,
                           check_depth depth)
{
    if (depth == CHECK_ALL && shape->maximum > 0 && json_array_size(list) > (size_t)shape->maximum)
        return up_fail(UP_INVALID_PARAMETER,
                       "Invalid length for %s: it must have at most %" PRId64 " items.", place,
                       shape->maximum);
    up_error error = UP_OK;
    for (size_t i = 0; error == UP_OK && i < json_array_size(list); i++) {
        UP_AUTO(up_text) *item_place = up_text_format("%s[%zu]", place, i);
        error = check_value(shape->item, json_array_get(list, i), item_place, depth);
    }
    return error;
}

static up_error check_map(const up_shape *shape, const json_t *map, const char *place,
                          check_depth depth)
{
    UP_AUTO(up_text) *key_place = up_text_format("a key of %s", place);
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach((json_t *)map, key, value) {
        UP_AUTO(up_text) *value_place = up_text_format("%s.%.128s", place, key);
        up_error error = check_text(shape->key, key, key_place, depth);
        if (error == UP_OK)
            error = check_value(shape->item, value, value_place, depth);
        if (error != UP_OK)
            return error;
    }
    return UP_OK;
}

static up_error refuse_member(const up_shape *shape, const char *name, const char *place)
{
    up_nearest nearest = { .word = name };
    for (const up_member *member = shape->members; member->name; member++)
        up_nearest_offer(&nearest, member->name);
    UP_AUTO(up_text) *suggestion = up_name_suggestion(&nearest);
    return up_fail(UP_INVALID_PARAMETER, "Unknown parameter in %s: \"%.128s\".%s", place, name,
                   suggestion);
}

/* `place` is NULL for the request itself, whose members are options. */
static up_error check_structure(const up_shape *shape, const json_t *object, const char *place,
                                check_depth depth)
{
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach((json_t *)object, name, value)
        if (!up_shape_member(shape, name))
            return refuse_member(shape, name, place ? place : "input");

    up_error error = UP_OK;
    for (const up_member *member = shape->members; error == UP_OK && member->name; member++) {
        UP_AUTO(up_text) *member_place =
            place ? up_text_format("%s.%s", place, member->name) : up_member_option(member);
        value = json_object_get(object, member->name);
        if (value)
            error = check_value(member->shape, value, member_place, depth);
        else if (member->required)
            error = up_fail(UP_INVALID_PARAMETER, "Missing required parameter %s.", member_place);
    }
    return error;
}

static up_error refuse_type(const char *place, const char *wanted)
{
    return up_fail(UP_INVALID_PARAMETER, "Invalid type for %s: it must be %s.", place, wanted);
}

static up_error check_value(const up_shape *shape, const json_t *value, const char *place,
                            check_depth depth)
{
    switch (shape->kind) {
    case UP_SHAPE_STRING:
        return json_is_string(value) ? check_text(shape, json_string_value(value), place, depth)
                                     : refuse_type(place, "a string");
    case UP_SHAPE_BOOLEAN:
        return json_is_boolean(value) ? UP_OK : refuse_type(place, "true or false");
    case UP_SHAPE_INTEGER:
        return json_is_integer(value)
                   ? check_integer(shape, json_integer_value(value), place, depth)
                   : refuse_type(place, "a whole number");
    case UP_SHAPE_TIMESTAMP:
        return json_is_number(value) ? UP_OK : refuse_type(place, "a number of seconds");
    case UP_SHAPE_LIST:
        return json_is_array(value) ? check_list(shape, value, place, depth)
                                    : refuse_type(place, "a list");
    case UP_SHAPE_MAP:
        return json_is_object(value) ? check_map(shape, value, place, depth)
                                     : refuse_type(place, "an object");
    case UP_SHAPE_STRUCTURE:
        return json_is_object(value) ? check_structure(shape, value, place, depth)
                                     : refuse_type(place, "an object");
    }
    return refuse_type(place, "of a known kind");
}

static up_error check_request(const up_operation *operation, const json_t *request,
                              check_depth depth)
{
    if (!json_is_object(request))
        return refuse_type("the request", "an object");
    return check_structure(operation->input, request, NULL, depth);
}

up_error up_request_check(const up_operation *operation, const json_t *request)
{
    return check_request(operation, request, CHECK_ALL);
}

up_error up_request_check_form(const up_operation *operation, const json_t *request)
{
    return check_request(operation, request, CHECK_FORM);
}
