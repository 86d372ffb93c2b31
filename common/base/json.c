#include "common/base/json.h"

#include <string.h>
#include <strings.h>

#include "common/base/text.h"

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

json_t *up_json_split(const char *list)
{
    json_t *items = json_array();
    while (*list) {
        size_t length = strcspn(list, ",");
        UP_AUTO(up_text) *item = up_text_trimmed(list, length);
        if (*item)
            json_array_append_new(items, json_string(item));
        list += length + (list[length] == ',');
    }
    return items;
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
