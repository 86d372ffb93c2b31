/* Conveniences over jansson. After up_runtime_start() its memory is wiped when freed and never
 * runs out, so its constructors fail only on text that is not UTF-8. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include <jansson.h>

#include "common/base/cleanup.h"

static inline void json_t_release(json_t **json)
{
    json_decref(UP_TAKE(*json));
}

/* A member of an object. One that is absent or of another type gives NULL, 0 or false. */
const char *up_json_text(const json_t *object, const char *key);
int64_t up_json_integer(const json_t *object, const char *key);
bool up_json_flag(const json_t *object, const char *key);

/* NULL removes the member. */
void up_json_set_text(json_t *object, const char *key, const char *text);

/* Whether an array of strings has this one. */
bool up_json_lists(const json_t *array, const char *text);
bool up_json_lists_any_case(const json_t *array, const char *text);

/* The items of a comma-separated list, trimmed, without the empty ones. */
json_t *up_json_split(const char *list);

/* Between Cognito's [{"Name": n, "Value": v}] and {n: v}. The last of a repeated name wins. */
json_t *up_json_pairs_to_map(const json_t *pairs);
json_t *up_json_map_to_pairs(const json_t *map);
