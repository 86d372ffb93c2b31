/* Strings on the heap. */
#pragma once

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/base/cleanup.h"

/* An `UP_AUTO(up_text) *name` is wiped and freed when it leaves its scope, so it may hold a
 * secret. */
typedef char up_text;
void up_text_release(up_text **text);

/* Returns NULL if `text` is NULL. */
up_text *up_text_copy(const char *text);

/* Replaces *text by a copy of `value`, which may be NULL or *text itself. */
void up_text_set(up_text **text, const char *value);

up_text *up_text_slice(const char *text, size_t length);
__attribute__((format(printf, 1, 2), returns_nonnull)) up_text *up_text_format(const char *format,
                                                                               ...);
__attribute__((format(printf, 1, 0), returns_nonnull)) up_text *up_text_vformat(const char *format,
                                                                                va_list arguments);

/* A copy without white space at either end. */
up_text *up_text_trimmed(const char *text, size_t length);

/* A copy with its ASCII letters in lower case. */
up_text *up_text_lower(const char *text);

/* A copy in which each occurrence of `from` is replaced by `to`. */
up_text *up_text_replace(const char *text, const char *from, const char *to);

/* A copy that is safe for a terminal or a log line. Control characters, characters that reorder
 * text, and bytes that are not UTF-8 are written as escapes. */
up_text *up_text_printable(const char *text);

/* Whether the two strings are equal. False if either is NULL. */
bool up_text_is(const char *text, const char *other);
bool up_text_starts(const char *text, const char *prefix);

/* Compares in a time that does not depend on where the two differ. */
bool up_secret_equal(const char *secret, const char *other);

/* Whether the text is one or more decimal digits and nothing else. */
bool up_text_is_digits(const char *text);

/* Parses a number that consists of decimal digits alone and lies within the inclusive bounds. */
bool up_text_to_number(const char *text, int64_t minimum, int64_t maximum, int64_t *ret_number);

/* Decodes the character at *cursor and steps over it. A byte that starts no valid UTF-8 sequence
 * gives -1. */
int32_t up_text_next_character(const char **cursor);
bool up_character_is_control(int32_t character);

/* True for control characters and for the invisible direction marks. A name or password in a
 * right-to-left script may need those marks, but they mislead on a terminal and in an address or a
 * path. */
bool up_character_misleads(int32_t character);

bool up_text_is_utf8(const char *text);
size_t up_text_characters(const char *text);

/* Finds the closest match for a mistyped word. Start with { .word = typed }, offer each candidate,
 * and then read .best, which is NULL only if none was offered. */
typedef struct {
    const char *word;
    const char *best;
    size_t distance;
} up_nearest;
void up_nearest_offer(up_nearest *nearest, const char *candidate);

/* A growable byte buffer, whose contents are always followed by a NUL. Initialise it with { 0 }. */
typedef struct {
    char *bytes;
    size_t length;
    size_t capacity;
} up_buffer;
void up_buffer_release(up_buffer *buffer);
void up_buffer_add(up_buffer *buffer, const void *bytes, size_t length);
void up_buffer_add_text(up_buffer *buffer, const char *text);
__attribute__((format(printf, 2, 3))) void up_buffer_format(up_buffer *buffer, const char *format,
                                                            ...);

/* Returns the contents as a string, and leaves the buffer empty. */
__attribute__((returns_nonnull)) up_text *up_buffer_take(up_buffer *buffer);
