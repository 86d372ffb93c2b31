/* How each kind of value in the settings file is read. */
#include <inttypes.h>
#include <string.h>

#include "common/config/keys.h"

static up_error check_item(const up_key *key, const char *item)
{
    if (key->choices) {
        UP_AUTO(up_strings) choices = up_strings_split(key->choices);
        if (!up_strings_have(&choices, item))
            return up_fail(UP_BAD_SETTINGS, "\"%s\" is not one of: %s", item, key->choices);
    }
    return key->check ? key->check(item) : UP_OK;
}

static up_error set_text(const up_key *key, const char *value, up_text **text)
{
    up_error error = *value ? check_item(key, value) : UP_OK;
    if (error == UP_OK)
        *text = *value ? up_text_copy(value) : NULL;
    return error;
}

static up_error set_list(const up_key *key, const char *value, up_strings *list)
{
    UP_AUTO(up_strings) items = up_strings_split(value);
    for (size_t i = 0; i < items.count; i++) {
        up_error error = check_item(key, items.items[i]);
        if (error != UP_OK)
            return error;
    }
    up_strings_add_all(list, &items);
    return UP_OK;
}

static up_error set_flag(const char *value, bool *flag)
{
    UP_AUTO(up_strings) yes = up_strings_split("true, yes, on, 1");
    UP_AUTO(up_strings) no = up_strings_split("false, no, off, 0");
    *flag = up_strings_have_any_case(&yes, value);
    if (!*flag && !up_strings_have_any_case(&no, value))
        return up_fail(UP_BAD_SETTINGS, "\"%s\" is neither true nor false", value);
    return UP_OK;
}

static up_error set_number(const up_key *key, const char *value, int64_t *number)
{
    if (!up_text_to_number(value, key->minimum, key->maximum, number))
        return up_fail(UP_BAD_SETTINGS, "\"%s\" is not a whole number from %" PRId64 " to %" PRId64,
                       value, key->minimum, key->maximum);
    return UP_OK;
}

static up_error add_range(const up_key *key, const char *range, up_id_ranges *ranges)
{
    size_t dash = strcspn(range, "-");
    const char *after = range[dash] ? range + dash + 1 : "";
    UP_AUTO(up_text) *first_text = up_text_trimmed(range, dash);
    UP_AUTO(up_text) *last_text = up_text_trimmed(after, strlen(after));
    int64_t first = 0;
    int64_t last = 0;
    if (!up_text_to_number(first_text, key->minimum, key->maximum, &first) ||
        !up_text_to_number(last_text, first, key->maximum, &last))
        return up_fail(UP_BAD_SETTINGS,
                       "\"%s\" is not a range FIRST-LAST between %" PRId64 " and %" PRId64 "%s",
                       range, key->minimum, key->maximum, key->may_be_off ? ", or off" : "");

    for (size_t i = 0; i < ranges->count; i++)
        if (first <= ranges->items[i].last && last >= ranges->items[i].first)
            return up_fail(UP_BAD_SETTINGS, "\"%s\" overlaps an earlier range", range);
    if (ranges->count == UP_MAX_ID_RANGES)
        return up_fail(UP_BAD_SETTINGS, "there are more than %d ranges", UP_MAX_ID_RANGES);
    ranges->items[ranges->count].first = (uint32_t)first;
    ranges->items[ranges->count++].last = (uint32_t)last;
    return UP_OK;
}

static up_error set_ranges(const up_key *key, const char *value, up_id_ranges *ranges)
{
    UP_AUTO(up_strings) items = up_strings_split(value);
    up_error error = items.count ? UP_OK : up_fail(UP_BAD_SETTINGS, "no range is given");
    ranges->count = 0;
    if (key->may_be_off && strcasecmp(value, "off") == 0)
        return UP_OK;
    for (size_t i = 0; error == UP_OK && i < items.count; i++)
        error = add_range(key, items.items[i], ranges);
    return error;
}

up_error up_key_set(const up_key *key, const char *value, up_settings *settings)
{
    /* A blank value means the default, except that a list can be emptied. */
    if (!value || (!*value && key->kind != UP_KEY_LIST))
        value = key->fallback ? key->fallback : "";

    void *member = (char *)settings + key->offset;
    up_key_clear(key, settings);
    switch (key->kind) {
    case UP_KEY_TEXT:
        return set_text(key, value, member);
    case UP_KEY_LIST:
        return set_list(key, value, member);
    case UP_KEY_FLAG:
        return set_flag(value, member);
    case UP_KEY_NUMBER:
        return set_number(key, value, member);
    case UP_KEY_RANGES:
        return set_ranges(key, value, member);
    case UP_KEY_LISTS:
        return UP_OK;
    }
    return up_fail(UP_INTERNAL, "the key has no kind");
}

up_error up_key_set_labelled(const up_key *key, const char *label, const char *value,
                             up_settings *settings)
{
    void *member = (char *)settings + key->offset;
    UP_AUTO(up_strings) list = { 0 };
    up_error error = set_list(key, value, &list);
    return error == UP_OK ? key->store(label, &list, member) : error;
}

void up_key_clear(const up_key *key, up_settings *settings)
{
    void *member = (char *)settings + key->offset;
    if (key->kind == UP_KEY_TEXT)
        up_text_release(member);
    else if (key->kind == UP_KEY_LIST)
        up_strings_release(member);
    else if (key->kind == UP_KEY_LISTS)
        up_labelled_lists_release(member);
}

bool up_key_holds_secret(const up_key *key, const up_settings *settings)
{
    const void *member = (const char *)settings + key->offset;
    return key->secret && *(up_text *const *)member != NULL;
}
