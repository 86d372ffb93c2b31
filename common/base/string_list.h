/* Lists of strings. A search takes time in proportion to the length of the list, so use a JSON
 * object for a set of many thousands. */
#pragma once

#include "common/base/text.h"

/* Initialise it with { 0 }. It owns its items, which are never NULL and are wiped when released. */
typedef struct {
    up_text **items;
    size_t count;
    size_t capacity;
} up_strings;
void up_strings_release(up_strings *list);

/* Adds a copy of the text, whatever its encoding. */
void up_strings_add(up_strings *list, const char *text);
void up_strings_add_slice(up_strings *list, const char *text, size_t length);

/* Adds a copy of the text, unless it is NULL or is not UTF-8. */
void up_strings_add_if_utf8(up_strings *list, const char *text);

/* Adds a copy of each item of another list. `more` may be NULL. */
void up_strings_add_all(up_strings *list, const up_strings *more);

/* Adds a formatted sentence, unless it is not UTF-8 or `list` is NULL. */
__attribute__((format(printf, 2, 3))) void up_strings_format(up_strings *list, const char *format,
                                                             ...);
__attribute__((format(printf, 2, 0))) void up_strings_vformat(up_strings *list, const char *format,
                                                              va_list arguments);

/* Removes all but the first `count` items. */
void up_strings_truncate(up_strings *list, size_t count);

/* Splits a comma-separated list. Items are trimmed, and those that are empty or are not UTF-8 are
 * dropped. */
up_strings up_strings_split(const char *text);

/* Returns an item, or "" past the last one. */
const char *up_strings_at(const up_strings *list, size_t index);

/* Whether the list has this item. False if `text` is NULL. */
bool up_strings_have(const up_strings *list, const char *text);
bool up_strings_have_any_case(const up_strings *list, const char *text);

/* Whether two lists have the same items in the same order. */
bool up_strings_equal(const up_strings *list, const up_strings *other);

/* Lists that each have a label, in the order in which they were added. Initialise it with { 0 }. */
typedef struct {
    struct {
        up_text *label;
        up_strings list;
    } *items;
    size_t count;
} up_labelled_lists;
void up_labelled_lists_release(up_labelled_lists *lists);

/* Adds a copy of `list`, under a label that no other list has. */
void up_labelled_lists_add(up_labelled_lists *lists, const char *label, const up_strings *list);

/* Returns the list with exactly this label, or NULL. */
const up_strings *up_labelled_lists_find(const up_labelled_lists *lists, const char *label);

/* Adds to `into` the items of every list. */
void up_labelled_lists_flatten(const up_labelled_lists *lists, up_strings *into);
