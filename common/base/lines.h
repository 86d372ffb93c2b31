/* Splits line-based configuration files, such as PAM's and nsswitch.conf, into words. */
#pragma once

#include "common/base/string_list.h"

typedef struct {
    up_strings *items; /* the words of each line that has any, in whatever encoding they are */
    size_t count;
    size_t capacity;
    bool is_unreadable; /* the file could not be read, so there are no lines */
} up_lines;
void up_lines_release(up_lines *lines);

/* Comments are dropped, a backslash continues a line, and text in [brackets] is one word. */
up_lines up_lines_split(const char *text);

/* Reads a file, and splits it as up_lines_split() does. */
up_lines up_lines_read(const char *path);
