#include "tests/fuzz/entries.h"

#include <string.h>

#include "tests/fuzz/fuzz.h"

#define FILE_NAME "the file"

bool fuzz_source_add(up_source *source, up_source_part part, const char *bytes, size_t size)
{
    UP_AUTO(up_buffer) raw = { 0 };
    UP_AUTO(up_findings) findings = up_findings_new();
    up_buffer_add(&raw, bytes, size);
    up_error error = up_source_add(source, part, FILE_NAME, &raw, &findings);
    if (error == UP_OK)
        EXPECT(up_text_is_utf8(source->parts[part].text));
    else
        EXPECT(up_error_is(error, UP_INVALID_PARAMETER) &&
               up_text_starts(error->message, FILE_NAME));
    return error == UP_OK;
}

typedef struct {
    json_t *sound;
    size_t faulty;
} harvest;

static up_error keep(const up_entry *entry, void *context)
{
    harvest *all = context;
    all->faulty += entry->is_faulty;
    if (entry->is_faulty)
        return UP_OK;

    /* It fails for a missing name, and for any text that is not UTF-8. */
    json_t *kept = json_pack(
        "{ss sb sI sO sO sb ss* sb}", "Name", entry->name, "IsGroup", entry->is_group, "Gid",
        (json_int_t)entry->gid, "Attributes", entry->attributes, "Groups", entry->groups,
        "Disabled", entry->says_disabled, "Hash", entry->hash, "Change", entry->must_change);
    EXPECT(kept && entry->place.line > 0);
    json_array_append_new(all->sound, kept);
    return UP_OK;
}

json_t *fuzz_entries(const up_source *source, up_findings *findings)
{
    UP_AUTO(json_t) *first = json_array();
    UP_AUTO(json_t) *second = json_array();
    harvest all = { first, 0 };
    EXPECT(up_source_read(source, findings, keep, &all) == UP_OK);
    EXPECT(json_array_size(findings->errors) >= all.faulty);
    for (size_t i = 0; i < json_array_size(findings->errors); i++) {
        const char *error = json_string_value(json_array_get(findings->errors, i));
        EXPECT(up_text_starts(error, FILE_NAME) && !strpbrk(error, "\r\n\033"));
    }

    /* An import checks one reading, and sends another. */
    EXPECT(up_source_read(source, &(up_findings){ 0 }, keep, &(harvest){ second, 0 }) == UP_OK);
    EXPECT(json_equal(first, second));
    return UP_TAKE(first);
}

void fuzz_expect_same_from_windows(const up_source *source, const json_t *entries,
                                   const up_findings *findings)
{
    UP_AUTO(up_source) saved = { 0 };
    for (up_source_part part = 0; part < UP_SOURCE_PARTS; part++) {
        const char *text = source->parts[part].text;
        if (!text)
            continue;
        /* A cell that export has guarded keeps its line ends, and only one Ctrl-Z is dropped. */
        if (strpbrk(text, "\r'\x1a"))
            return;
        UP_AUTO(up_text) *bytes = fuzz_from_windows(text);
        EXPECT(fuzz_source_add(&saved, part, bytes, strlen(bytes)));
    }
    UP_AUTO(up_findings) others = up_findings_new();
    UP_AUTO(json_t) *again = fuzz_entries(&saved, &others);
    EXPECT(json_equal(entries, again));
    EXPECT(json_array_size(others.errors) == json_array_size(findings->errors));
}
