#include "userpool/query/token.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/memory.h"
#include "common/base/text.h"

#define DIGITS "0123456789"
#define LETTERS "_abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define SPACES " \t\r\n"

/* Each symbol comes before the symbols that are a prefix of it. */
static const struct {
    const char *text;
    up_token_kind kind;
} symbols[] = {
    { "[]", UP_TOKEN_FLATTEN },      { "[?", UP_TOKEN_FILTER },     { "||", UP_TOKEN_OR },
    { "&&", UP_TOKEN_AND },          { "==", UP_TOKEN_COMPARE },    { "!=", UP_TOKEN_COMPARE },
    { "<=", UP_TOKEN_COMPARE },      { ">=", UP_TOKEN_COMPARE },    { "<", UP_TOKEN_COMPARE },
    { ">", UP_TOKEN_COMPARE },       { "@", UP_TOKEN_CURRENT },     { "&", UP_TOKEN_REFERENCE },
    { ",", UP_TOKEN_COMMA },         { ":", UP_TOKEN_COLON },       { "|", UP_TOKEN_PIPE },
    { "*", UP_TOKEN_STAR },          { ".", UP_TOKEN_DOT },         { "!", UP_TOKEN_NOT },
    { "{", UP_TOKEN_OPEN_BRACE },    { "}", UP_TOKEN_CLOSE_BRACE }, { "[", UP_TOKEN_OPEN_BRACKET },
    { "]", UP_TOKEN_CLOSE_BRACKET }, { "(", UP_TOKEN_OPEN_PAREN },  { ")", UP_TOKEN_CLOSE_PAREN },
};

void up_tokens_release(up_tokens *tokens)
{
    for (size_t index = 0; index < tokens->count; index++)
        json_decref(tokens->items[index].value);
    up_free(UP_TAKE(tokens->items));
    tokens->count = 0;
}

up_error up_token_fail(const up_tokens *tokens, const up_token *token, const char *problem)
{
    if (!*token->start)
        return up_fail(UP_USAGE, "Bad value for --query: %s at the end", problem);
    UP_AUTO(up_text) *before = up_text_slice(tokens->text, (size_t)(token->start - tokens->text));
    return up_fail(UP_USAGE, "Bad value for --query: %s at character %zu: %.*s", problem,
                   up_text_characters(before) + 1, (int)token->length, token->start);
}

static json_t *json_string_from(const char *escaped)
{
    UP_AUTO(up_text) *quoted = up_text_format("\"%s\"", escaped);
    return json_loads(quoted, JSON_DECODE_ANY, NULL);
}

/* Text that is not JSON is treated as a string without its quotes, as in [?Name==`email`]. Valid
 * JSON that is merely too large to store is an error instead. */
static json_t *literal_from(const char *text)
{
    json_error_t syntax;
    json_t *value = json_loads(text, JSON_DECODE_ANY, &syntax);
    if (value)
        return value;

    text += strspn(text, SPACES);
    char *after_number = NULL;
    (void)strtod(text, &after_number);
    bool only_number = after_number[strspn(after_number, SPACES)] == '\0';
    enum json_error_code code = json_error_code(&syntax);
    if (code == json_error_stack_overflow ||
        (code == json_error_numeric_overflow && (only_number || *text == '[')))
        return NULL;
    return json_string_from(text);
}

static up_error read_quoted(const up_tokens *tokens, up_token *token)
{
    const char quote[] = { *token->start, '\0' };
    const char *end = token->start + 1;
    while (*end && *end != *quote)
        end += end[0] == '\\' && end[1] ? 2 : 1;
    token->length = (size_t)(end - token->start) + (*end != '\0');
    if (!*end)
        return up_token_fail(tokens, token, "a quote is not closed");

    UP_AUTO(up_text) *inside = up_text_slice(token->start + 1, token->length - 2);
    UP_AUTO(up_text) *unescaped = up_text_replace(inside, (char[]){ '\\', *quote, '\0' }, quote);
    token->kind = *quote == '"' ? UP_TOKEN_QUOTED_NAME : UP_TOKEN_LITERAL;
    if (*quote == '"')
        token->value = json_string_from(inside);
    else
        token->value = *quote == '`' ? literal_from(unescaped) : json_string(unescaped);
    return token->value ? UP_OK : up_token_fail(tokens, token, "JSON that cannot be read");
}

static up_error read_number(const up_tokens *tokens, up_token *token)
{
    size_t sign = *token->start == '-';
    token->kind = UP_TOKEN_NUMBER;
    token->length = sign + strspn(token->start + sign, DIGITS);
    UP_AUTO(up_text) *digits = up_text_slice(token->start + sign, token->length - sign);
    int64_t number = 0;
    if (!*digits)
        return up_token_fail(tokens, token, "a name with this character needs \"double quotes\"");
    if (!up_text_to_number(digits, 0, INT64_MAX / 2, &number))
        return up_token_fail(tokens, token, "a number is too large");
    token->value = json_integer(sign ? -number : number);
    return UP_OK;
}

static up_error read_token(const up_tokens *tokens, up_token *token)
{
    const char *start = token->start;
    if (strchr("\"'`", *start))
        return read_quoted(tokens, token);
    if (strchr("-" DIGITS, *start))
        return read_number(tokens, token);

    if (strchr(LETTERS, *start)) {
        token->kind = UP_TOKEN_NAME;
        token->length = strspn(start, LETTERS DIGITS);
    }
    for (size_t index = 0; token->length == 0 && index < UP_COUNT(symbols); index++) {
        if (up_text_starts(start, symbols[index].text)) {
            token->kind = symbols[index].kind;
            token->length = strlen(symbols[index].text);
        }
    }
    if (token->length > 0) {
        token->value = json_stringn(start, token->length);
        return UP_OK;
    }

    up_text_next_character(&start);
    token->length = (size_t)(start - token->start);
    return up_token_fail(tokens, token,
                         *token->start == '=' ? "equality is written ==" : "unknown symbol");
}

up_error up_tokens_read(up_tokens *tokens)
{
    tokens->items = up_resize(NULL, strlen(tokens->text) + 1, sizeof *tokens->items);
    for (const char *cursor = tokens->text;;) {
        up_token *token = &tokens->items[tokens->count++];
        *token = (up_token){ .kind = UP_TOKEN_END, .start = cursor + strspn(cursor, SPACES) };
        if (!*token->start)
            return UP_OK;
        up_error error = read_token(tokens, token);
        if (error != UP_OK)
            return error;
        cursor = token->start + token->length;
    }
}
