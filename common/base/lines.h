/* Splits line-based configuration files, such as PAM's and nsswitch.conf, into words. */
#pragma once

#include "common/base/json.h"

/* Returns an array that has an array of words for each non-empty line. Comments are dropped, a
 * backslash continues a line, and text in [brackets] is one word. Returns NULL if the file cannot
 * be read. */
json_t *up_lines_read(const char *path);
json_t *up_lines_split(const char *text);

/* Returns one word of a line, or "" past the last word. */
const char *up_line_word(const json_t *line, size_t index);
