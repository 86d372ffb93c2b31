#include "common/config/settings.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include <ini.h>

#include "common/base/memory.h"
#include "common/config/keys.h"

#define NO_BREAK_SPACE "\xc2\xa0"

enum { MAX_LINE_BYTES = 32 * 1024 };

/* Debian's inih takes its line limit at run time; other builds keep theirs of 200 bytes. */
extern int ini_max_line __attribute__((weak)); /* NOLINT(readability-redundant-declaration) */

typedef struct {
    const char *unread;
    int line;
    json_t *seen; /* the line of each key so far */
    up_settings *settings;
    up_error error;
} parser;

/* Every login reads the settings, so the search for a similar name runs only after an error. */
static up_error find_section(const char *name)
{
    for (const up_key *key = up_keys; key->name; key++)
        if (strcasecmp(key->section, name) == 0)
            return UP_OK;

    up_nearest nearest = { .word = name };
    for (const up_key *key = up_keys; key->name; key++)
        up_nearest_offer(&nearest, key->section);
    return up_fail(UP_BAD_SETTINGS, "unknown section [%s]; did you mean [%s]?", name, nearest.best);
}

static up_error check_section(const char *line)
{
    UP_AUTO(up_text) *name = up_text_slice(line + 1, strcspn(line + 1, "]"));
    up_error error = find_section(name);
    if (error != UP_OK)
        return error;

    /* inih would drop a setting that follows on the same line. */
    const char *rest = line + 1 + strlen(name);
    rest += strspn(rest, "] \t");
    if (*rest && !strchr(";#", *rest))
        return up_fail(UP_BAD_SETTINGS, "[%s] must stand on a line of its own", name);
    return UP_OK;
}

/* Hands inih one line without its indentation, which inih would take for a continuation. */
static char *next_line(char *into, int size, void *context)
{
    parser *state = context;
    if (state->error != UP_OK || !*state->unread)
        return NULL;

    size_t length = strcspn(state->unread, "\n");
    UP_AUTO(up_text) *line = up_text_trimmed(state->unread, length);
    state->unread += length + (state->unread[length] == '\n');
    state->line++;

    if (snprintf(into, (size_t)size, "%s\n", line) >= size - 1)
        state->error = up_fail(UP_BAD_SETTINGS, "the line is longer than %d bytes", size - 3);
    else if (line[0] == '[')
        state->error = check_section(line);
    return state->error == UP_OK ? into : NULL;
}

static bool has_prefix(const up_key *key, const char *name)
{
    return key->prefix && strncasecmp(name, key->prefix, strlen(key->prefix)) == 0;
}

/* Finds a setting that belongs in another section. [local_groups] accepts any key, so such a
 * setting would otherwise be taken for a group. Keys of one word, such as "backend", are skipped,
 * since they are plausible names of groups. */
static const up_key *misplaced_setting(const char *section, const char *name)
{
    for (const up_key *key = up_keys; key->name; key++)
        if (strcasecmp(key->section, section) != 0 && strchr(key->name, '_') &&
            (key->prefix ? *key->prefix && has_prefix(key, name) : !strcasecmp(key->name, name)))
            return key;
    return NULL;
}

static up_error find_key(const char *section, const char *name, const up_key **ret_key)
{
    up_nearest nearest = { .word = name };
    const up_key *best = misplaced_setting(section, name);
    if (best)
        return up_fail(UP_BAD_SETTINGS, "%s belongs in the section [%s]", name, best->section);

    for (const up_key *key = up_keys; key->name; key++)
        if (strcasecmp(key->section, section) == 0 &&
            (strcasecmp(key->name, name) == 0 || has_prefix(key, name))) {
            *ret_key = key;
            return UP_OK;
        }

    best = up_keys;
    for (const up_key *key = up_keys; key->name; key++) {
        up_nearest_offer(&nearest, key->name);
        if (nearest.best == key->name)
            best = key;
    }
    if (nearest.distance == 0)
        return up_fail(UP_BAD_SETTINGS, "%s belongs in the section [%s]", name, best->section);
    return up_fail(UP_BAD_SETTINGS, "unknown key %s; did you mean %s in [%s]?", name, best->name,
                   best->section);
}

static up_text *unquoted(const char *value)
{
    size_t length = strlen(value);
    if (length >= 2 && strchr("\"'", value[0]) && strchr(value + 1, value[0]) == value + length - 1)
        return up_text_slice(value + 1, length - 2);
    return up_text_copy(value);
}

/* Removes quotes, no-break spaces and # comments from a value, and lowers the case of a choice. */
static up_text *normalized(const up_key *key, const char *value)
{
    if (key->prose || key->secret)
        return unquoted(value);
    UP_AUTO(up_text) *spaced = up_text_replace(value, NO_BREAK_SPACE, " ");
    size_t length = 0;
    while (spaced[length] &&
           !(spaced[length] == '#' && (length == 0 || isspace((unsigned char)spaced[length - 1]))))
        length++;
    UP_AUTO(up_text) *trimmed = up_text_trimmed(spaced, length);
    UP_AUTO(up_text) *bare = unquoted(trimmed);
    return key->choices ? up_text_lower(bare) : UP_TAKE(bare);
}

static up_error apply(parser *state, const char *section, const char *name, const char *value)
{
    const up_key *key = up_keys;
    up_error error = find_key(section, name, &key);
    if (error != UP_OK)
        return error;

    const char *shown = key->prefix ? name : key->name;
    UP_AUTO(up_text) *lower = up_text_lower(name);
    UP_AUTO(up_text) *place = up_text_format("%s %s", key->section, lower);
    int earlier = (int)up_json_integer(state->seen, place);
    if (earlier)
        return up_fail(UP_BAD_SETTINGS, "%s is already set on line %d", shown, earlier);
    json_object_set_new(state->seen, place, json_integer(state->line));

    /* Some releases of inih leave the comment in a value that is otherwise empty. */
    UP_AUTO(up_text) *text = normalized(key, value[0] == ';' ? "" : value);
    error = key->prefix
                ? up_key_set_labelled(key, name + strlen(key->prefix), text, state->settings)
                : up_key_set(key, text, state->settings);
    return error == UP_OK ? UP_OK : up_fail(UP_BAD_SETTINGS, "%s: %s", shown, error->message);
}

static int on_value(void *context, const char *section, const char *name, const char *value)
{
    parser *state = context;
    state->error = apply(state, section, name, value ? value : "");
    return 1;
}

void up_settings_release(up_settings **settings)
{
    for (const up_key *key = up_keys; *settings && key->name; key++)
        up_key_clear(key, *settings);
    if (*settings)
        up_text_release(&(*settings)->to_keep);
    up_free(UP_TAKE(*settings));
}

up_error up_settings_parse(const char *text, const char *name, up_settings **ret_settings)
{
    UP_AUTO(up_settings) *settings = up_alloc(sizeof *settings);
    UP_AUTO(json_t) *seen = json_object();
    parser state = { .unread = text, .seen = seen, .settings = settings };
    for (const up_key *key = up_keys; state.error == UP_OK && key->name; key++)
        state.error = up_key_set(key, NULL, settings);

    if (&ini_max_line)
        ini_max_line = MAX_LINE_BYTES;
    int malformed_line = ini_parse_stream(next_line, &state, on_value, &state);
    if (malformed_line != 0)
        return up_fail(UP_BAD_SETTINGS, "%s:%d: expected [section] or key = value", name,
                       malformed_line);
    if (state.error != UP_OK)
        return up_fail(UP_BAD_SETTINGS, "%s:%d: %s", name, state.line, state.error->message);
    up_error error = up_keys_check_together(settings);
    if (error != UP_OK)
        return up_fail(UP_BAD_SETTINGS, "%s: %s", name, error->message);

    *ret_settings = UP_TAKE(settings);
    return UP_OK;
}
