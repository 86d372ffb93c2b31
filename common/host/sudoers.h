/* Parses the host's sudoers files into statements, each of which is a list of words. */
#pragma once

#include "common/base/json.h"

/* Returns an array of {File, Line, Text, Words}, in the order in which sudo reads them, without
 * comments and Defaults. Each of , = : ( ) ! is a word of its own. A file that exists but cannot be
 * read gives an entry with File alone. */
json_t *up_sudoers_read(void);

/* Whether a Defaults line negates the flag for anyone. Also true if a sudoers file cannot be
 * read. */
bool up_sudoers_may_turn_off(const char *flag);

typedef struct {
    const json_t *words;
    size_t at;
} up_sudoers_cursor;

/* Returns the word `ahead` places after the cursor, or "" past the last word. */
const char *up_sudoers_peek(const up_sudoers_cursor *cursor, size_t ahead);

/* Steps over the next word if it is this one. */
bool up_sudoers_take(up_sudoers_cursor *cursor, const char *word);

/* Reads a comma-separated list. A negated item starts with "!". */
json_t *up_sudoers_take_list(up_sudoers_cursor *cursor);

/* Whether the statement defines aliases of any kind; otherwise it is a rule. */
bool up_sudoers_defines_aliases(const up_sudoers_cursor *cursor);

/* Reads a statement that defines aliases. Returns an object that maps each alias to its list. */
json_t *up_sudoers_take_aliases(up_sudoers_cursor *cursor);
