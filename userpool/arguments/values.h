/* Converts an option's words to its value. */
#pragma once

#include "common/base/error.h"
#include "userpool/operations/shape.h"

/* Returns a boolean or an integer if the shape wants one and the text is one. Otherwise it returns
 * a string, which the request's check accepts or refuses. */
json_t *up_value_from_text(const up_shape *shape, const char *text);

/* Returns the word itself, or for file://PATH that file's text. */
up_error up_value_load(const char *word, up_text **ret_text);

/* Understands file://, JSON, shorthand, and "-" for a password. */
up_error up_value_from_words(const up_member *member, const json_t *words, json_t **ret_value);
