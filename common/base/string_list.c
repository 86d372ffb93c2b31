#include "common/base/string_list.h"

#include <string.h>
#include <strings.h>

#include "common/base/memory.h"

void up_strings_truncate(up_strings *list, size_t count)
{
    while (list->count > count)
        up_text_release(&list->items[--list->count]);
}

void up_strings_release(up_strings *list)
{
    up_strings_truncate(list, 0);
    up_free(list->items);
    *list = (up_strings){ 0 };
}

void up_strings_add_slice(up_strings *list, const char *text, size_t length)
{
    if (list->count == list->capacity) {
        list->capacity = list->capacity ? 2 * list->capacity : 4;
        list->items = up_resize(list->items, list->capacity, sizeof *list->items);
    }
    list->items[list->count++] = up_text_slice(text, length);
}

void up_strings_add(up_strings *list, const char *text)
{
    up_strings_add_slice(list, text, strlen(text));
}

void up_strings_add_if_utf8(up_strings *list, const char *text)
{
    if (text && up_text_is_utf8(text))
        up_strings_add(list, text);
}

void up_strings_add_all(up_strings *list, const up_strings *more)
{
    for (size_t i = 0; more && i < more->count; i++)
        up_strings_add(list, more->items[i]);
}

void up_strings_vformat(up_strings *list, const char *format, va_list arguments)
{
    UP_AUTO(up_text) *sentence = up_text_vformat(format, arguments);
    if (list)
        up_strings_add_if_utf8(list, sentence);
}

void up_strings_format(up_strings *list, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    up_strings_vformat(list, format, arguments);
    va_end(arguments);
}

up_strings up_strings_split(const char *text)
{
    up_strings list = { 0 };
    while (*text) {
        size_t length = strcspn(text, ",");
        UP_AUTO(up_text) *item = up_text_trimmed(text, length);
        if (*item)
            up_strings_add_if_utf8(&list, item);
        text += length + (text[length] == ',');
    }
    return list;
}

const char *up_strings_at(const up_strings *list, size_t index)
{
    return index < list->count ? list->items[index] : "";
}

static bool have(const up_strings *list, const char *text,
                 int (*compare)(const char *, const char *))
{
    for (size_t i = 0; text && i < list->count; i++)
        if (compare(list->items[i], text) == 0)
            return true;
    return false;
}

bool up_strings_have(const up_strings *list, const char *text)
{
    return have(list, text, strcmp);
}

bool up_strings_have_any_case(const up_strings *list, const char *text)
{
    return have(list, text, strcasecmp);
}

bool up_strings_equal(const up_strings *list, const up_strings *other)
{
    bool is_equal = list->count == other->count;
    for (size_t i = 0; is_equal && i < list->count; i++)
        is_equal = up_text_is(list->items[i], other->items[i]);
    return is_equal;
}

void up_labelled_lists_release(up_labelled_lists *lists)
{
    for (size_t i = 0; i < lists->count; i++) {
        up_text_release(&lists->items[i].label);
        up_strings_release(&lists->items[i].list);
    }
    up_free(lists->items);
    *lists = (up_labelled_lists){ 0 };
}

void up_labelled_lists_add(up_labelled_lists *lists, const char *label, const up_strings *list)
{
    /* The room doubles whenever the count reaches a power of two. */
    if ((lists->count & (lists->count - 1)) == 0)
        lists->items =
            up_resize(lists->items, lists->count ? 2 * lists->count : 1, sizeof *lists->items);
    lists->items[lists->count].label = up_text_copy(label);
    lists->items[lists->count].list = (up_strings){ 0 };
    up_strings_add_all(&lists->items[lists->count++].list, list);
}

const up_strings *up_labelled_lists_find(const up_labelled_lists *lists, const char *label)
{
    for (size_t i = 0; i < lists->count; i++)
        if (up_text_is(lists->items[i].label, label))
            return &lists->items[i].list;
    return NULL;
}

void up_labelled_lists_flatten(const up_labelled_lists *lists, up_strings *into)
{
    for (size_t i = 0; i < lists->count; i++)
        up_strings_add_all(into, &lists->items[i].list);
}
