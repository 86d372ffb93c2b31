#include "common/base/json.h"

#include <string.h>
#include <strings.h>

const char *up_json_text(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

int64_t up_json_integer(const json_t *object, const char *key)
{
    return json_integer_value(json_object_get(object, key));
}

bool up_json_flag(const json_t *object, const char *key)
{
    return json_is_true(json_object_get(object, key));
}

void up_json_set_text(json_t *object, const char *key, const char *text)
{
    if (text)
        json_object_set_new(object, key, json_string(text));
    else
        json_object_del(object, key);
}

static bool lists(const json_t *array, const char *text, int (*compare)(const char *, const char *))
{
    for (size_t i = 0; text && i < json_array_size(array); i++) {
        const char *item = json_string_value(json_array_get(array, i));
        if (item && compare(item, text) == 0)
            return true;
    }
    return false;
}

bool up_json_lists(const json_t *array, const char *text)
{
    return lists(array, text, strcmp);
}

bool up_json_lists_any_case(const json_t *array, const char *text)
{
    return lists(array, text, strcasecmp);
}

const char *up_json_text_at(const json_t *array, size_t index)
{
    const char *text = json_string_value(json_array_get(array, index));
    return text ? text : "";
}

json_t *up_json_from_strings(const up_strings *list)
{
    json_t *array = json_array();
    for (size_t i = 0; i < list->count; i++)
        json_array_append_new(array, json_string(list->items[i]));
    return array;
}

json_t *up_json_split(const char *list)
{
    UP_AUTO(up_strings) items = up_strings_split(list);
    return up_json_from_strings(&items);
}

json_t *up_json_pairs_to_map(const json_t *pairs)
{
    json_t *map = json_object();
    for (size_t i = 0; i < json_array_size(pairs); i++) {
        const json_t *pair = json_array_get(pairs, i);
        const char *name = up_json_text(pair, "Name");
        const char *value = up_json_text(pair, "Value");
        if (name)
            up_json_set_text(map, name, value ? value : "");
    }
    return map;
}

json_t *up_json_map_to_pairs(const json_t *map)
{
    json_t *pairs = json_array();
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach((json_t *)map, name, value)
        json_array_append_new(pairs, json_pack("{ss sO}", "Name", name, "Value", value));
    return pairs;
}
