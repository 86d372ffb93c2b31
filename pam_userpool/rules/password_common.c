/* A password is common if it can be put together cheaply from pieces: at most one word, and around
 * it the user's names, sequences, years, repetitions and single characters. Each piece has a cost.
 * Two words are dearer than the limit, and so are nearly all strings of eight random characters. */
#include "pam_userpool/rules/password_common.h"

#include <ctype.h>
#include <string.h>

#include "common/base/memory.h"
#include "common/base/text.h"

enum {
    COST_OF_LISTED_WORD = 0,
    COST_OF_DIGIT_OR_SYMBOL = 1,
    COST_OF_YEAR = 1,
    COST_OF_REPETITION = 1,
    COST_OF_NAME = 1,
    COST_OF_SEQUENCE = 2,
    COST_OF_DICTIONARY_WORD = 2,
    COST_OF_LETTER = 4,
    MOST_FOR_COMMON = 7,
    TOO_DEAR,
};

enum { SHORTEST_PIECE = 3, SHORTEST_INTERLEAVED = 6, LONGEST_PIECE = 32 };

#define SEPARATORS " -_."

/* The kinds of piece, from the least to the most informative in a message. */
typedef enum { PATTERN, DICTIONARY_WORD, LISTED_WORD, NAME } basis;

static const char *const reasons[] = {
    [PATTERN] = "it is mostly a sequence, a repetition or a keyboard pattern",
    [DICTIONARY_WORD] = "it is based on a dictionary word",
    [LISTED_WORD] = "it is based on a well-known password",
    [NAME] = "it is based on your name",
};

/* A sequence is a stretch of one of these, in either direction. */
static const char *const tracks[] = {
    "abcdefghijklmnopqrstuvwxyz",
    "01234567890-=",
    "qwertyuiop[]asdfghjkl;'",
    "qwertyuiopasdfghjklzxcvbnm,./",
    "qwertzuiop",
    "azertyuiopqsdfghjklmwxcvbn",
    "1qaz2wsx3edc4rfv5tgb6yhn7ujm8ik,9ol.0p;/",
    "zaq1xsw2cde3vfr4bgt5nhy6mju7",
    "qazwsxedcrfvtgbyhnujm",
    "qweasdzxc",
    "147258369",
    "789456123",
    "159753",
    "13579",
    "24680",
};

/* The cheapest way to put a beginning of the password together. */
typedef struct {
    int cost;
    basis basis;
} way;

typedef struct {
    const char *text; /* in lower case */
    size_t length;
    const json_t *names;
    const up_dictionary *dictionary;
    way *plain;     /* by the length of the beginning: without a word */
    way *with_word; /* and with one */
} search;

static void translate(char *text, const char *from, const char *to)
{
    for (; (text = strpbrk(text, from)); text++)
        *text = to[strchr(from, *text) - from];
}

static void reverse(char *text)
{
    for (size_t start = 0, end = strlen(text); start + 1 < end; start++, end--) {
        char kept = text[start];
        text[start] = text[end - 1];
        text[end - 1] = kept;
    }
}

/* Of the keys at `first`, and at each `step` after it, whether or not Shift was held. */
static bool follows_track(const char *piece, size_t first, size_t step)
{
    UP_AUTO(up_buffer) keys = { 0 };
    for (size_t i = first; i < strlen(piece); i += step)
        up_buffer_add(&keys, &piece[i], 1);
    translate(keys.bytes, "!@#$%^&*()_+{}:\"<>?", "1234567890-=[];',./");
    if (strspn(keys.bytes, (char[]){ keys.bytes[0], '\0' }) == keys.length)
        return true;
    for (int direction = 0; direction < 2; direction++, reverse(keys.bytes))
        for (size_t i = 0; i < UP_COUNT(tracks); i++)
            if (strstr(tracks[i], keys.bytes))
                return true;
    return false;
}

/* Such as "abcd", "aaa" and "!@#", or two in turn, as in "1q2w3e". */
static bool is_sequence(const char *piece)
{
    size_t length = strlen(piece);
    return (length >= SHORTEST_PIECE && follows_track(piece, 0, 1)) ||
           (length >= SHORTEST_INTERLEAVED && follows_track(piece, 0, 2) &&
            follows_track(piece, 1, 2));
}

static bool is_year(const char *piece)
{
    int64_t year = 0;
    return strlen(piece) == 4 && up_text_to_number(piece, 1940, 2069, &year);
}

static bool is_listed(const char *word)
{
    UP_AUTO(up_text) *spaced = up_text_format(" %s ", word);
    for (const char *const *line = up_common_password_words; *line; line++)
        if (strstr(*line, spaced))
            return true;
    return false;
}

/* Reads "p@55-w0rd" as "password". A 1 may stand for either of two letters. */
static up_text *as_word(const char *piece, bool one_is_l)
{
    up_text *word = up_text_lower(piece);
    translate(word, "0345789@$+1!|", one_is_l ? "oeastbgastlll" : "oeastbgastiii");
    size_t kept = 0;
    for (const char *c = word; *c; c++)
        if (!strchr(SEPARATORS, *c))
            word[kept++] = *c;
    memset(word + kept, 0, strlen(word + kept));
    return word;
}

static void offer(way *best, way before, int cost, basis piece_basis)
{
    way offered = { before.cost + cost, piece_basis > before.basis ? piece_basis : before.basis };
    if (offered.cost < best->cost)
        *best = offered;
}

static void add_piece(search *state, size_t start, size_t end, int cost, basis piece_basis)
{
    offer(&state->plain[end], state->plain[start], cost, piece_basis);
    offer(&state->with_word[end], state->with_word[start], cost, piece_basis);
}

static void add_word(search *state, size_t start, size_t end, const char *word)
{
    way before = state->plain[start];
    if (up_json_lists(state->names, word))
        add_piece(state, start, end, COST_OF_NAME, NAME);
    if (before.cost > MOST_FOR_COMMON)
        return;
    if (is_listed(word))
        offer(&state->with_word[end], before, COST_OF_LISTED_WORD, LISTED_WORD);
    else if (up_dictionary_has(state->dictionary, word))
        offer(&state->with_word[end], before, COST_OF_DICTIONARY_WORD, DICTIONARY_WORD);
}

static size_t letters_in(const char *piece)
{
    size_t count = 0;
    for (; *piece; piece++)
        count += !isascii(*piece) || isalpha((unsigned char)*piece);
    return count;
}

static void add_words(search *state, size_t start, size_t end, const char *piece)
{
    size_t length = end - start;
    /* Initials count as a word, or "Aa123456!" would pass. */
    if (length < SHORTEST_PIECE && letters_in(piece) == length)
        offer(&state->with_word[end], state->plain[start], COST_OF_DICTIONARY_WORD, PATTERN);
    /* Without this check, every run of digits would be read as some word. */
    if (letters_in(piece) < SHORTEST_PIECE || 2 * letters_in(piece) < length ||
        strchr(SEPARATORS, piece[0]) || strchr(SEPARATORS, piece[length - 1]))
        return;

    for (int reading = 0; reading < (strpbrk(piece, "1!|") ? 2 : 1); reading++) {
        UP_AUTO(up_text) *word = as_word(piece, reading == 1);
        add_word(state, start, end, word);
        reverse(word);
        if (letters_in(piece) == length && length > SHORTEST_PIECE)
            add_word(state, start, end, word);
    }
}

/* Adds the pieces that repeat all, or much, of the text from `distance` characters earlier. */
static void add_repetitions(search *state, size_t start, size_t distance)
{
    for (size_t end = start + 1;
         end <= state->length && state->text[end - 1] == state->text[end - 1 - distance]; end++)
        if (end - start >= distance || end - start >= SHORTEST_PIECE)
            add_piece(state, start, end, COST_OF_REPETITION, PATTERN);
}

static void add_pieces_from(search *state, size_t start)
{
    for (size_t distance = 1; distance <= start; distance++)
        add_repetitions(state, start, distance);
    for (size_t end = start + 1; end <= state->length && end <= start + LONGEST_PIECE; end++) {
        UP_AUTO(up_text) *piece = up_text_slice(state->text + start, end - start);
        if (end == start + 1)
            add_piece(state, start, end,
                      letters_in(piece) ? COST_OF_LETTER : COST_OF_DIGIT_OR_SYMBOL, PATTERN);
        if (is_year(piece))
            add_piece(state, start, end, COST_OF_YEAR, PATTERN);
        if (is_sequence(piece))
            add_piece(state, start, end, COST_OF_SEQUENCE, PATTERN);
        add_words(state, start, end, piece);
    }
}

/* Each name as a whole, and in its parts. */
static json_t *as_words(const json_t *names)
{
    json_t *words = json_array();
    for (size_t i = 0; i < json_array_size(names); i++) {
        UP_AUTO(up_text) *name = up_text_copy(json_string_value(json_array_get(names, i)));
        char *rest = name;
        for (const char *part = name; part; part = strsep(&rest, SEPARATORS ",@")) {
            UP_AUTO(up_text) *word = as_word(part, false);
            json_array_append_new(words, json_string(word));
        }
    }
    return words;
}

up_error up_password_check_common(const char *password, const json_t *names,
                                  const up_dictionary *dictionary)
{
    UP_AUTO(up_text) *text = up_text_lower(password);
    UP_AUTO(json_t) *words = as_words(names);
    size_t length = strlen(text);
    way *ways = up_resize(NULL, 2 * (length + 1), sizeof *ways);
    for (size_t i = 0; i < 2 * (length + 1); i++)
        ways[i] = (way){ i == 0 ? 0 : TOO_DEAR, PATTERN };

    search state = { text, length, words, dictionary, ways, ways + length + 1 };
    for (size_t start = 0; start < length; start++)
        if (state.plain[start].cost < TOO_DEAR || state.with_word[start].cost < TOO_DEAR)
            add_pieces_from(&state, start);
    way best = state.plain[length];
    offer(&best, state.with_word[length], 0, PATTERN);
    up_free(ways);

    if (best.cost > MOST_FOR_COMMON)
        return UP_OK;
    return up_fail(UP_INVALID_PASSWORD,
                   "Password is too common: %s. Several unrelated words make a good one.",
                   reasons[best.basis]);
}
