/* Helpers for jansson. After up_runtime_start(), jansson's memory is wiped when freed and a failed
 * allocation ends the process, so its constructors fail only on text that is not UTF-8. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include <jansson.h>

#include "common/base/cleanup.h"
#include "common/base/string_list.h"

static inline void json_t_release(json_t **json)
{
    json_decref(UP_TAKE(*json));
}

/* These read a member of an object. If it is absent or has another type, they return NULL, 0 or
 * false. */
const char *up_json_text(const json_t *object, const char *key);
int64_t up_json_integer(const json_t *object, const char *key);
bool up_json_flag(const json_t *object, const char *key);

/* Sets a string member, or removes the member if `text` is NULL. */
void up_json_set_text(json_t *object, const char *key, const char *text);

/* Whether an array of strings contains `text`. */
bool up_json_lists(const json_t *array, const char *text);
bool up_json_lists_any_case(const json_t *array, const char *text);

/* Returns a string of an array, or "" past the last one. */
const char *up_json_text_at(const json_t *array, size_t index);

/* Returns the items as an array, without any that is not UTF-8. */
json_t *up_json_from_strings(const up_strings *list);

/* Like up_strings_split(), but returns an array. */
json_t *up_json_split(const char *list);

/* These convert between Cognito's [{"Name": n, "Value": v}] and {n: v}. If a name is repeated, its
 * last value is kept. */
json_t *up_json_pairs_to_map(const json_t *pairs);
json_t *up_json_map_to_pairs(const json_t *map);
