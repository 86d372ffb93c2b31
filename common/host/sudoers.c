#include "common/host/sudoers.h"

#include <ctype.h>
#include <dirent.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "common/base/file.h"

/* The depth is limited because files that include each other, an error to sudo, must not cause an
 * endless loop. */
enum { MAX_FILE_BYTES = 64 * 1024 * 1024, MAX_DEPTH = 128 };

#define BLANKS " \t\r"
#define MARKS ",=:()!"

typedef struct {
    json_t *statements;
    json_t *open;    /* the files that are being read, outermost first */
    json_t *negated; /* the flags that a Defaults line turns off; may be NULL */
} reading;

/* A # that is followed by a number starts a uid or gid, not a comment. */
static bool starts_comment(const char *at)
{
    return at[0] == '#' && !isdigit((unsigned char)at[1 + (at[1] == '-')]);
}

/* Returns the length of a line continuation (a backslash up to its newline) at `at`, or 0. */
static size_t continuation_at(const char *at)
{
    if (at[0] != '\\')
        return 0;
    size_t end = 1 + strspn(at + 1, BLANKS);
    return at[end] == '\n' ? end + 1 : 0;
}

static const char *read_word(const char *at, json_t *words)
{
    if (strchr(MARKS, *at)) {
        json_array_append_new(words, json_stringn(at, 1));
        return at + 1;
    }

    UP_AUTO(up_buffer) word = { 0 };
    bool is_quoted = false;
    for (; *at && *at != '\n' && !continuation_at(at); at++) {
        bool is_group_mark = *at == ':' && up_text_is(word.bytes, "%");
        if (!is_quoted && !is_group_mark && (strchr(BLANKS MARKS, *at) || starts_comment(at)))
            break;
        if (*at == '"') {
            is_quoted = !is_quoted;
            continue;
        }
        at += at[0] == '\\' && at[1];
        up_buffer_add(&word, at, 1);
    }
    json_array_append_new(words, json_string_nocheck(word.bytes ? word.bytes : ""));
    return at;
}

/* Reads up to the comment or newline that ends the statement. `text` receives the statement joined
 * into one line. */
static const char *read_statement(const char *at, json_t *words, up_buffer *text)
{
    while (*at && *at != '\n' && !starts_comment(at)) {
        size_t gap = continuation_at(at) + strspn(at, BLANKS);
        const char *start = at;
        at = gap ? at + gap : read_word(at, words);
        if (!gap)
            up_buffer_add(text, start, (size_t)(at - start));
        else if (text->length > 0 && text->bytes[text->length - 1] != ' ')
            up_buffer_add_text(text, " ");
    }
    return at;
}

static up_text *included_path(const char *includer, const char *written)
{
    char host[HOST_NAME_MAX + 1] = "";
    (void)gethostname(host, sizeof host - 1);
    host[strcspn(host, ".")] = '\0';

    UP_AUTO(json_t) *words = json_array();
    written += strspn(written, BLANKS);
    if (*written)
        (void)read_word(written, words);
    UP_AUTO(up_text) *path = up_text_replace(up_json_text_at(words, 0), "%h", host);
    int folder = *path == '/' ? 0 : (int)(strrchr(includer, '/') - includer + 1);
    return up_text_format("%.*s%s", folder, includer, path);
}

/* Returns the argument if the line starts with @directive or #directive, or else NULL. */
static const char *after_directive(const char *line, const char *directive)
{
    if ((*line != '@' && *line != '#') || !up_text_starts(line + 1, directive))
        return NULL;
    const char *rest = line + 1 + strlen(directive);
    return isblank((unsigned char)*rest) ? rest : NULL;
}

static void note_unreadable(reading *work, const char *path)
{
    if (errno != ENOENT)
        json_array_append_new(work->statements,
                              json_pack("{so}", "File", json_string_nocheck(path)));
}

/* sudo skips editors' backup files and the copies that package managers leave. */
static int is_read_by_sudo(const struct dirent *entry)
{
    return !strchr(entry->d_name, '.') && entry->d_name[strlen(entry->d_name) - 1] != '~';
}

static int by_bytes(const struct dirent **one, const struct dirent **other)
{
    return strcmp((*one)->d_name, (*other)->d_name);
}

static void read_file(reading *work, const char *path);

static void read_folder(reading *work, const char *folder)
{
    struct dirent **entries = NULL;
    int count = scandir(folder, &entries, is_read_by_sudo, by_bytes);
    if (count < 0)
        note_unreadable(work, folder);
    for (int i = 0; i < count; i++) {
        UP_AUTO(up_text) *path = up_text_format("%s/%s", folder, entries[i]->d_name);
        read_file(work, path);
        free(entries[i]);
    }
    free(entries);
}

static void note_negated(reading *work, const json_t *words)
{
    for (size_t i = 1; work->negated && i < json_array_size(words); i++)
        if (up_text_is(up_json_text_at(words, i - 1), "!"))
            json_array_append(work->negated, json_array_get(words, i));
}

static const char *read_line(reading *work, const char *path, json_int_t line, const char *at)
{
    const char *file = after_directive(at, "include");
    const char *folder = after_directive(at, "includedir");
    if (file || folder) {
        UP_AUTO(up_text) *included = included_path(path, file ? file : folder);
        (file ? read_file : read_folder)(work, included);
        return at;
    }

    UP_AUTO(json_t) *words = json_array();
    UP_AUTO(up_buffer) spaced = { 0 };
    at = read_statement(at, words, &spaced);
    const char *first = json_string_value(json_array_get(words, 0));
    if (!first || (up_text_starts(first, "Defaults") && strchr("@>", first[strlen("Defaults")]))) {
        note_negated(work, words);
        return at;
    }
    UP_AUTO(up_text) *text = up_text_trimmed(spaced.bytes, spaced.length);
    json_array_append_new(work->statements,
                          json_pack("{so sI so sO}", "File", json_string_nocheck(path), "Line",
                                    line, "Text", json_string_nocheck(text), "Words", words));
    return at;
}

static void read_file(reading *work, const char *path)
{
    struct stat status = { .st_mode = S_IFREG };
    (void)stat(path, &status);
    UP_AUTO(up_text) *identity = up_text_format("%llu:%llu", (unsigned long long)status.st_dev,
                                                (unsigned long long)status.st_ino);
    size_t depth = json_array_size(work->open);
    if (!S_ISREG(status.st_mode) || depth == MAX_DEPTH || up_json_lists(work->open, identity))
        return;
    UP_AUTO(up_buffer) text = { 0 };
    if (up_file_read_path(path, MAX_FILE_BYTES, &text) != UP_OK) {
        note_unreadable(work, path);
        return;
    }

    json_array_append_new(work->open, json_string(identity));
    json_int_t line = 1;
    for (const char *at = text.bytes; *at;) {
        const char *end = strchrnul(read_line(work, path, line, at + strspn(at, BLANKS)), '\n');
        for (end += *end != '\0'; at < end; at++)
            line += *at == '\n';
    }
    json_array_remove(work->open, depth);
}

static json_t *read_all(json_t *negated)
{
    UP_AUTO(json_t) *open = json_array();
    reading work = { json_array(), open, negated };
    /* openSUSE keeps the vendor's file under /usr. */
    read_file(&work, access("/etc/sudoers", F_OK) == 0 ? "/etc/sudoers" : "/usr/etc/sudoers");
    /* sudo-rs reads this file instead if it exists, and a host may have both programs. */
    read_file(&work, "/etc/sudoers-rs");
    return work.statements;
}

json_t *up_sudoers_read(void)
{
    return read_all(NULL);
}

bool up_sudoers_may_turn_off(const char *flag)
{
    UP_AUTO(json_t) *negated = json_array();
    UP_AUTO(json_t) *statements = read_all(negated);
    for (size_t i = 0; i < json_array_size(statements); i++)
        if (!json_object_get(json_array_get(statements, i), "Words"))
            return true;
    return up_json_lists(negated, flag);
}

const char *up_sudoers_peek(const up_sudoers_cursor *cursor, size_t ahead)
{
    return up_json_text_at(cursor->words, cursor->at + ahead);
}

bool up_sudoers_take(up_sudoers_cursor *cursor, const char *word)
{
    bool is_next = up_text_is(up_sudoers_peek(cursor, 0), word);
    cursor->at += is_next;
    return is_next;
}

json_t *up_sudoers_take_list(up_sudoers_cursor *cursor)
{
    json_t *items = json_array();
    do {
        bool is_negated = false;
        while (up_sudoers_take(cursor, "!"))
            is_negated = !is_negated;
        const char *word = up_sudoers_peek(cursor, 0);
        if (strchr(MARKS, *word))
            break;
        UP_AUTO(up_text) *item = up_text_format("%s%s", is_negated ? "!" : "", word);
        json_array_append_new(items, json_string_nocheck(item));
        cursor->at++;
    } while (up_sudoers_take(cursor, ","));
    return items;
}

bool up_sudoers_defines_aliases(const up_sudoers_cursor *cursor)
{
    return up_text_is(strchr(up_sudoers_peek(cursor, 0), '_'), "_Alias");
}

json_t *up_sudoers_take_aliases(up_sudoers_cursor *cursor)
{
    json_t *aliases = json_object();
    do {
        const char *name = up_sudoers_peek(cursor, 1);
        cursor->at += 3; /* the keyword or a colon, the name, and = */
        json_object_set_new_nocheck(aliases, name, up_sudoers_take_list(cursor));
    } while (up_text_is(up_sudoers_peek(cursor, 0), ":"));
    return aliases;
}
