/* userpool.conf. A refusal names the file. What is accepted keeps each key's bounds, and reads the
 * same when Windows has saved it. */
#include <string.h>

#include "common/config/keys.h"
#include "common/rules/names.h"
#include "tests/fuzz/fuzz.h"

static void expect_choice(const up_key *key, const char *value)
{
    UP_AUTO(up_strings) choices = up_strings_split(key->choices ? key->choices : "");
    EXPECT(*value && !strchr(value, '\n') && (!key->choices || up_strings_have(&choices, value)));
}

static void expect_apart(const up_key *key, const up_id_ranges *ranges)
{
    EXPECT((ranges->count >= 1 || key->may_be_off) && ranges->count <= UP_MAX_ID_RANGES);
    for (size_t i = 0; i < ranges->count; i++) {
        uint32_t first = ranges->items[i].first;
        uint32_t last = ranges->items[i].last;
        EXPECT(key->minimum <= first && first <= last && last <= key->maximum);
        for (size_t k = 0; k < i; k++)
            EXPECT(ranges->items[k].last < first || last < ranges->items[k].first);
    }
}

static void compare(const up_key *key, const void *member, const void *twin)
{
    if (key->kind == UP_KEY_TEXT) {
        const char *text = *(char *const *)member;
        EXPECT(text ? up_text_is(text, *(char *const *)twin) : !key->fallback);
        if (text)
            expect_choice(key, text);
    } else if (key->kind == UP_KEY_NUMBER) {
        int64_t number = *(const int64_t *)member;
        EXPECT(number == *(const int64_t *)twin);
        EXPECT(number >= key->minimum && number <= key->maximum);
    } else if (key->kind == UP_KEY_FLAG) {
        EXPECT(*(const bool *)member == *(const bool *)twin);
    } else if (key->kind == UP_KEY_RANGES) {
        EXPECT(memcmp(member, twin, sizeof(up_id_ranges)) == 0);
        expect_apart(key, member);
    } else if (key->kind == UP_KEY_LIST) {
        const up_strings *list = member;
        EXPECT(up_strings_equal(list, twin));
        for (size_t i = 0; i < list->count; i++)
            expect_choice(key, list->items[i]);
    } else {
        const up_labelled_lists *lists = member;
        EXPECT(lists->count == ((const up_labelled_lists *)twin)->count);
        for (size_t i = 0; i < lists->count; i++) {
            const up_strings *other = up_labelled_lists_find(twin, lists->items[i].label);
            EXPECT(other && up_strings_equal(&lists->items[i].list, other));
        }
    }
}

void fuzz_one(const char *bytes, size_t size)
{
    UP_AUTO(up_text) *text = fuzz_decoded(bytes, size);
    UP_AUTO(up_settings) *settings = NULL;
    if (!text)
        return;
    up_error error = up_settings_parse(text, "the file", &settings);
    if (error != UP_OK) {
        EXPECT(up_error_is(error, UP_BAD_SETTINGS) && !settings);
        EXPECT(up_text_starts(error->message, "the file:"));
        return;
    }

    UP_AUTO(up_text) *saved = fuzz_from_windows(text);
    UP_AUTO(up_text) *decoded = fuzz_decoded(saved, strlen(saved));
    UP_AUTO(up_settings) *twin = NULL;
    EXPECT(decoded && up_settings_parse(decoded, "the file", &twin) == UP_OK);
    for (const up_key *key = up_keys; key->name; key++)
        compare(key, (const char *)settings + key->offset, (const char *)twin + key->offset);
}
