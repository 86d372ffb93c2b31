#include "common/base/text.h"

#include <ctype.h>
#include <stdarg.h>
#include <string.h>

#include <sodium.h>

#include "common/base/memory.h"

void up_text_release(up_text **text)
{
    up_free(UP_TAKE(*text));
}

void up_text_set(up_text **text, const char *value)
{
    up_text *copy = up_text_copy(value);
    up_text_release(text);
    *text = copy;
}

up_text *up_text_copy(const char *text)
{
    return text ? up_text_slice(text, strlen(text)) : NULL;
}

up_text *up_text_slice(const char *text, size_t length)
{
    return memcpy(up_alloc(length + 1), text, length);
}

up_text *up_text_vformat(const char *format, va_list arguments)
{
    va_list again;
    va_copy(again, arguments);
    int length = vsnprintf(NULL, 0, format, again);
    va_end(again);

    size_t size = length < 0 ? 1 : (size_t)length + 1;
    up_text *text = up_alloc(size);
    (void)vsnprintf(text, size, format, arguments);
    return text;
}

up_text *up_text_format(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    up_text *text = up_text_vformat(format, arguments);
    va_end(arguments);
    return text;
}

up_text *up_text_trimmed(const char *text, size_t length)
{
    for (; length > 0 && isspace((unsigned char)text[0]); length--)
        text++;
    while (length > 0 && isspace((unsigned char)text[length - 1]))
        length--;
    return up_text_slice(text, length);
}

up_text *up_text_lower(const char *text)
{
    up_text *lower = up_text_slice(text, strlen(text));
    for (char *c = lower; *c; c++)
        if (*c >= 'A' && *c <= 'Z')
            *c = (char)(*c - 'A' + 'a');
    return lower;
}

up_text *up_text_replace(const char *text, const char *from, const char *to)
{
    up_buffer result = { 0 };
    for (const char *found; (found = strstr(text, from)); text = found + strlen(from)) {
        up_buffer_add(&result, text, (size_t)(found - text));
        up_buffer_add_text(&result, to);
    }
    up_buffer_add_text(&result, text);
    return up_buffer_take(&result);
}

up_text *up_text_printable(const char *text)
{
    up_buffer result = { 0 };
    while (*text) {
        const char *start = text;
        int32_t character = up_text_next_character(&text);
        if (character >= 0 && !up_character_misleads(character))
            up_buffer_add(&result, start, (size_t)(text - start));
        else if (character < 0x80)
            up_buffer_format(&result, "\\x%02x", (unsigned char)*start);
        else
            up_buffer_format(&result, "\\u%04x", (unsigned)character);
    }
    return up_buffer_take(&result);
}

bool up_text_is(const char *text, const char *other)
{
    return text && other && strcmp(text, other) == 0;
}

bool up_text_starts(const char *text, const char *prefix)
{
    return text && prefix && strncmp(text, prefix, strlen(prefix)) == 0;
}

bool up_secret_equal(const char *secret, const char *other)
{
    size_t length = strlen(secret);
    return length == strlen(other) && sodium_memcmp(secret, other, length) == 0;
}

bool up_text_is_digits(const char *text)
{
    return *text && text[strspn(text, "0123456789")] == '\0';
}

bool up_text_to_number(const char *text, int64_t minimum, int64_t maximum, int64_t *ret_number)
{
    int64_t number = 0;
    if (!text || !*text)
        return false;
    for (; *text; text++)
        if (!isdigit((unsigned char)*text) || __builtin_mul_overflow(number, 10, &number) ||
            __builtin_add_overflow(number, *text - '0', &number))
            return false;
    if (number < minimum || number > maximum)
        return false;
    *ret_number = number;
    return true;
}

int32_t up_text_next_character(const char **cursor)
{
    static const int32_t lowest[] = { 0, 0x80, 0x800, 0x10000 };
    const unsigned char *bytes = (const unsigned char *)(*cursor)++;
    if (bytes[0] < 0x80)
        return bytes[0];
    if (bytes[0] < 0xc0 || bytes[0] > 0xf4)
        return -1;

    int following = 1 + (bytes[0] >= 0xe0) + (bytes[0] >= 0xf0);
    int32_t character = bytes[0] & (0x3f >> following);
    for (int i = 1; i <= following; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return -1;
        character = character << 6 | (bytes[i] & 0x3f);
    }
    if (character < lowest[following] || character > 0x10ffff ||
        (character >= 0xd800 && character <= 0xdfff))
        return -1;
    *cursor += following;
    return character;
}

bool up_character_is_control(int32_t character)
{
    return character < 0x20 || (character >= 0x7f && character <= 0x9f) ||
           (character >= 0x2028 && character <= 0x202e) ||
           (character >= 0x2066 && character <= 0x2069);
}

bool up_character_misleads(int32_t character)
{
    return up_character_is_control(character) || character == 0x061c || character == 0x200e ||
           character == 0x200f;
}

bool up_text_is_utf8(const char *text)
{
    while (*text)
        if (up_text_next_character(&text) < 0)
            return false;
    return true;
}

size_t up_text_characters(const char *text)
{
    size_t count = 0;
    for (; *text; count++)
        up_text_next_character(&text);
    return count;
}

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Levenshtein distance, ignoring letter case. */
static size_t edit_distance(const char *word, const char *other)
{
    size_t width = strlen(other);
    size_t *row = up_resize(NULL, width + 1, sizeof *row);
    for (size_t column = 0; column <= width; column++)
        row[column] = column;

    for (; *word; word++) {
        size_t diagonal = row[0]++;
        for (size_t column = 1; column <= width; column++) {
            bool same = tolower((unsigned char)*word) == tolower((unsigned char)other[column - 1]);
            size_t replaced = diagonal + (same ? 0 : 1);
            diagonal = row[column];
            row[column] = least(replaced, least(row[column], row[column - 1]) + 1);
        }
    }
    size_t distance = row[width];
    up_free(row);
    return distance;
}

void up_nearest_offer(up_nearest *nearest, const char *candidate)
{
    size_t distance = edit_distance(nearest->word, candidate);
    if (!nearest->best || distance < nearest->distance) {
        nearest->best = candidate;
        nearest->distance = distance;
    }
}

void up_buffer_release(up_buffer *buffer)
{
    up_free(buffer->bytes);
    *buffer = (up_buffer){ 0 };
}

void up_buffer_add(up_buffer *buffer, const void *bytes, size_t length)
{
    size_t needed = buffer->length + length + 1;
    if (!buffer->bytes || needed > buffer->capacity) {
        buffer->capacity = needed + needed / 2 + 32;
        buffer->bytes = up_resize(buffer->bytes, buffer->capacity, 1);
    }
    if (length > 0)
        memcpy(buffer->bytes + buffer->length, bytes, length);
    buffer->length += length;
    buffer->bytes[buffer->length] = '\0';
}

void up_buffer_add_text(up_buffer *buffer, const char *text)
{
    up_buffer_add(buffer, text, strlen(text));
}

void up_buffer_format(up_buffer *buffer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    UP_AUTO(up_text) *text = up_text_vformat(format, arguments);
    va_end(arguments);
    up_buffer_add_text(buffer, text);
}

up_text *up_buffer_take(up_buffer *buffer)
{
    up_buffer_add(buffer, "", 0);
    up_text *text = buffer->bytes;
    *buffer = (up_buffer){ 0 };
    return text;
}
