/* Texts that hold several keys. */
#include <string.h>

#include <sodium.h>

#include "common/base/digest.h"
#include "common/rules/attributes.h"
#include "common/rules/ssh_key.h"

/* RFC 4716's format, in which PuTTY saves a public key. */
#define BLOCK_START "---- BEGIN SSH2 PUBLIC KEY ----"
#define BLOCK_END "---- END SSH2 PUBLIC KEY ----"
#define COMMENT_HEADER "Comment:"

json_t *up_ssh_key_lines(const char *text)
{
    json_t *lines = json_array();
    for (const char *rest = text ? text : ""; *rest;) {
        size_t length = strcspn(rest, "\n");
        UP_AUTO(up_text) *line = up_text_trimmed(rest, length);
        json_array_append_new(lines, json_string_nocheck(line));
        rest += length + (rest[length] == '\n');
    }
    return lines;
}

bool up_ssh_key_line_counts(const char *line)
{
    return *line && *line != '#';
}

json_t *up_ssh_keys_find(const json_t *keys, const char *fingerprint)
{
    for (size_t i = 0; i < json_array_size(keys); i++)
        if (up_text_is(up_json_text(json_array_get(keys, i), "Fingerprint"), fingerprint))
            return json_array_get(keys, i);
    return NULL;
}

static up_error check_not_private(const char *text, const char *name)
{
    if (strstr(text, "PRIVATE KEY-") || strstr(text, "PRIVATE KEY -") ||
        strstr(text, "PuTTY-User-Key-File"))
        return up_fail(UP_INVALID_PARAMETER,
                       "%s holds a private key, which must stay with its owner. Nothing was "
                       "stored. Give the public key: the .pub file, or what ssh-keygen -y prints.",
                       name);
    return UP_OK;
}

typedef struct {
    const json_t *lines;
    size_t read;
} reader;

/* NULL at the end. */
static const char *next_line(reader *state)
{
    return json_string_value(json_array_get(state->lines, state->read++));
}

/* A backslash continues a header on the next line. */
static up_text *whole_header(reader *state, const char *line)
{
    UP_AUTO(up_buffer) header = { 0 };
    for (; line; line = next_line(state)) {
        bool continues = *line && line[strlen(line) - 1] == '\\';
        up_buffer_add(&header, line, strlen(line) - continues);
        if (!continues)
            break;
    }
    return up_buffer_take(&header);
}

static up_text *comment_in(const char *header)
{
    const char *value = header + strlen(COMMENT_HEADER);
    value += strspn(value, " ");
    size_t length = strlen(value);
    bool quoted = length >= 2 && value[0] == '"' && value[length - 1] == '"';
    return quoted ? up_text_trimmed(value + 1, length - 2) : up_text_copy(value);
}

/* A block names its type only inside the key, as the first field. */
static up_text *type_inside(const up_buffer *encoded)
{
    UP_AUTO(up_buffer) raw = { 0 };
    if (encoded->length == 0 ||
        !up_from_base64(encoded->bytes, encoded->length, sodium_base64_VARIANT_ORIGINAL, &raw) ||
        raw.length < 4 || (unsigned char)raw.bytes[3] > raw.length - 4)
        return NULL;
    return up_text_slice(raw.bytes + 4, (unsigned char)raw.bytes[3]);
}

static up_error read_block(reader *state, json_t **ret_key)
{
    UP_AUTO(up_buffer) encoded = { 0 };
    UP_AUTO(up_text) *comment = NULL;
    const char *line = NULL;
    while ((line = next_line(state)) && !up_text_is(line, BLOCK_END)) {
        UP_AUTO(up_text) *header = strchr(line, ':') ? whole_header(state, line) : NULL;
        if (!header)
            up_buffer_add_text(&encoded, line);
        else if (!comment && strncasecmp(header, COMMENT_HEADER, strlen(COMMENT_HEADER)) == 0)
            comment = comment_in(header);
    }

    UP_AUTO(up_text) *type = line ? type_inside(&encoded) : NULL;
    if (!type)
        return up_fail(UP_INVALID_PARAMETER, "the key that starts here is cut short or damaged");
    UP_AUTO(up_text) *joined =
        up_text_format("%s %s %s", type, encoded.bytes, comment ? comment : "");
    return up_ssh_key_parse(joined, UP_KEY_IN_FULL, ret_key);
}

static up_error read_key(reader *state, const char *line, bool from_file, json_t **ret_key)
{
    if (from_file && up_text_is(line, BLOCK_START))
        return read_block(state, ret_key);
    if (up_text_starts(line, "-----BEGIN"))
        return up_fail(UP_INVALID_PARAMETER,
                       "this is PEM; convert a public key with: ssh-keygen -i -m PKCS8 -f FILE");
    return up_ssh_key_parse(line, UP_KEY_IN_FULL, ret_key);
}

static up_error read_keys(const char *text, const char *name, bool from_file, json_t *keys)
{
    up_error error = check_not_private(text, name);
    UP_AUTO(json_t) *lines = up_ssh_key_lines(text);
    reader state = { .lines = lines };
    for (const char *line; error == UP_OK && (line = next_line(&state));) {
        size_t number = state.read;
        UP_AUTO(json_t) *key = NULL;
        if (!up_ssh_key_line_counts(line))
            continue;
        error = read_key(&state, line, from_file, &key);
        if (error != UP_OK)
            return up_fail(error->cause, "%s, line %zu: %s.", name, number, error->message);
        if (!up_ssh_keys_find(keys, up_json_text(key, "Fingerprint")))
            json_array_append(keys, key);
    }
    return error;
}

up_error up_ssh_keys_read(const char *text, const char *name, json_t **ret_keys)
{
    UP_AUTO(json_t) *keys = json_array();
    up_error error = read_keys(text, name, true, keys);
    if (error == UP_OK && json_array_size(keys) == 0)
        return up_fail(UP_INVALID_PARAMETER, "%s holds no key.", name);
    if (error == UP_OK)
        *ret_keys = UP_TAKE(keys);
    return error;
}

up_error up_ssh_keys_check_value(const char *value)
{
    UP_AUTO(json_t) *keys = json_array();
    return read_keys(value, UP_SSH_KEYS_ATTRIBUTE, false, keys);
}
