/* A file of public keys. Whatever is accepted makes one line for sshd, without options, which reads
 * back as the same key. The input is also tried as the bytes inside a key's base64. */
#include <string.h>

#include "common/base/digest.h"
#include "common/rules/ssh_key.h"
#include "tests/fuzz/fuzz.h"

static void expect_plain_line(const json_t *key)
{
    const char *comment = up_json_text(key, "Comment");
    const char *public = up_json_text(key, "PublicKey");
    EXPECT(public && up_text_starts(public, up_json_text(key, "Type")));
    EXPECT(strchr(public, ' ') == strrchr(public, ' ') && !strpbrk(public, "\",\t"));
    EXPECT(up_json_integer(key, "Bits") >= (up_text_starts(public, "ssh-rsa") ? 2048 : 256));

    UP_AUTO(up_text) *line = up_text_format("%s %s", public, comment ? comment : "");
    UP_AUTO(json_t) *again = NULL;
    EXPECT(!strpbrk(line, "\r\n"));
    EXPECT(up_ssh_key_parse(line, UP_KEY_LAYOUT_ONLY, &again) == UP_OK && json_equal(key, again));
}

static void try_file(const char *text)
{
    UP_AUTO(json_t) *keys = NULL;
    up_error error = up_ssh_keys_read(text, "the file", &keys);
    if (error != UP_OK) {
        EXPECT(up_error_is(error, UP_INVALID_PARAMETER) &&
               up_text_starts(error->message, "the file"));
        EXPECT(!keys && !strstr(error->message, "AAAA"));
        return;
    }
    EXPECT(json_array_size(keys) > 0);
    for (size_t i = 0; i < json_array_size(keys); i++) {
        const json_t *key = json_array_get(keys, i);
        EXPECT(up_ssh_keys_find(keys, up_json_text(key, "Fingerprint")) == key);
        expect_plain_line(key);
    }
}

void fuzz_one(const char *bytes, size_t size)
{
    UP_AUTO(up_text) *text = fuzz_decoded(bytes, size);
    if (text)
        try_file(text);

    UP_AUTO(up_text) *encoded = up_to_base64(bytes, size);
    UP_AUTO(up_text) *block = up_text_format(
        "---- BEGIN SSH2 PUBLIC KEY ----\n%s\n---- END SSH2 PUBLIC KEY ----", encoded);
    try_file(block);
}
