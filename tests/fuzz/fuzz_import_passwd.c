/* A host's passwd, group and shadow files, parted by form feeds. No system id gets through, and a
 * hash is always the whole and unlocked one of that user's own shadow line. */
#include <string.h>

#include "common/rules/names.h"
#include "tests/fuzz/entries.h"
#include "tests/fuzz/fuzz.h"
#include "userpool/import/decode.h"

static bool has_shadow_line(const char *shadow, const char *name, const char *hash)
{
    for (const char *at = shadow; at && *at; at += strspn(at, "\r\n")) {
        size_t length = strcspn(at, ":\r\n");
        if (at[length] == ':') {
            const char *rest = at + length + 1;
            UP_AUTO(up_text) *first = up_text_stripped(at, length);
            UP_AUTO(up_text) *second = up_text_stripped(rest, strcspn(rest, ":\r\n"));
            if (up_text_is(first, name) && up_text_is(second, hash))
                return true;
        }
        at += strcspn(at, "\r\n");
    }
    return false;
}

static void expect_no_system_id(int64_t id)
{
    EXPECT(id >= UP_LOWEST_ID && id != 65534 && id != 65535);
}

static void check_user(const up_source *source, const json_t *user)
{
    const json_t *attributes = json_object_get(user, "Attributes");
    const char *gid = up_json_text(attributes, "dev:custom:gid");
    int64_t id = 0;
    EXPECT(up_text_to_number(up_json_text(attributes, "dev:custom:uid"), 0, UINT32_MAX, &id));
    expect_no_system_id(id);
    EXPECT(!gid || up_text_to_number(gid, 0, UINT32_MAX, &id));
    expect_no_system_id(id);

    const char *hash = up_json_text(user, "Hash");
    EXPECT(!hash || (*hash == '$' && has_shadow_line(source->parts[UP_SHADOW].text,
                                                     up_json_text(user, "Name"), hash)));
}

void fuzz_one(const char *bytes, size_t size)
{
    UP_AUTO(up_source) source = { 0 };
    size_t start = 0;
    for (up_source_part part = UP_PASSWD; part < UP_SOURCE_PARTS && start < size; part++) {
        const char *end = memchr(bytes + start, '\f', size - start);
        size_t length = end ? (size_t)(end - bytes) - start : size - start;
        if (!fuzz_source_add(&source, part, bytes + start, length))
            return;
        start += length + 1;
    }

    UP_AUTO(up_findings) findings = up_findings_new();
    UP_AUTO(json_t) *entries = fuzz_entries(&source, &findings);
    for (size_t i = 0; i < json_array_size(entries); i++) {
        const json_t *entry = json_array_get(entries, i);
        if (up_json_flag(entry, "IsGroup"))
            expect_no_system_id(up_json_integer(entry, "Gid"));
        else
            check_user(&source, entry);
    }
    fuzz_expect_same_from_windows(&source, entries, &findings);
}
