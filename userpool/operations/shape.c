#include "userpool/operations/shape.h"

#include <ctype.h>
#include <string.h>

const up_shape up_shape_string = { .kind = UP_SHAPE_STRING };
const up_shape up_shape_boolean = { .kind = UP_SHAPE_BOOLEAN };
const up_shape up_shape_integer = { .kind = UP_SHAPE_INTEGER };
const up_shape up_shape_timestamp = { .kind = UP_SHAPE_TIMESTAMP };
const up_shape up_shape_strings = UP_LIST(&up_shape_string);
const up_shape up_shape_nothing = UP_STRUCTURE({ 0 });

const up_member *up_shape_member(const up_shape *structure, const char *name)
{
    for (const up_member *member = structure->members; member && member->name; member++)
        if (up_text_is(member->name, name))
            return member;
    return NULL;
}

up_text *up_name_dashed(const char *name)
{
    const unsigned char *letters = (const unsigned char *)name;
    up_buffer dashed = { 0 };
    for (size_t i = 0; letters[i]; i++) {
        if (i > 0 && isupper(letters[i]) && (!isupper(letters[i - 1]) || islower(letters[i + 1])))
            up_buffer_add_text(&dashed, "-");
        char lower = (char)tolower(letters[i]);
        up_buffer_add(&dashed, &lower, 1);
    }
    return up_buffer_take(&dashed);
}

up_text *up_member_option(const up_member *member)
{
    if (member->option)
        return up_text_copy(member->option);
    UP_AUTO(up_text) *dashed = up_name_dashed(member->name);
    return up_text_format("--%s", dashed);
}

up_text *up_shape_choices(const up_shape *shape)
{
    up_buffer list = { 0 };
    for (const char *const *choice = shape->choices; choice && *choice; choice++)
        up_buffer_format(&list, "%s%s", list.length ? ", " : "", *choice);
    return up_buffer_take(&list);
}

up_text *up_name_suggestion(const up_nearest *nearest)
{
    if (!nearest->best || 2 * nearest->distance > strlen(nearest->best))
        return up_text_copy("");
    return up_text_format(" Did you mean %s?", nearest->best);
}

json_t *up_shape_masked(const up_shape *shape, const json_t *value)
{
    if (!shape || shape->secret)
        return json_string("********");

    json_t *copy = json_copy((json_t *)value);
    for (size_t i = 0; i < json_array_size(value); i++)
        json_array_set_new(copy, i, up_shape_masked(shape->item, json_array_get(value, i)));

    const char *name = NULL;
    json_t *part = NULL;
    json_object_foreach((json_t *)value, name, part) {
        const up_member *member = up_shape_member(shape, name);
        json_object_set_new(copy, name,
                            up_shape_masked(member ? member->shape : shape->item, part));
    }
    return copy;
}
