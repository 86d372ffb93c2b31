/* Splits a query into tokens. */
#pragma once

#include "common/base/error.h"
#include "common/base/json.h"

typedef enum {
    UP_TOKEN_END,
    UP_TOKEN_NAME,
    UP_TOKEN_QUOTED_NAME,
    UP_TOKEN_LITERAL,
    UP_TOKEN_NUMBER,
    UP_TOKEN_CURRENT,
    UP_TOKEN_REFERENCE,
    UP_TOKEN_COMMA,
    UP_TOKEN_COLON,
    UP_TOKEN_PIPE,
    UP_TOKEN_OR,
    UP_TOKEN_AND,
    UP_TOKEN_COMPARE,
    UP_TOKEN_FLATTEN,
    UP_TOKEN_STAR,
    UP_TOKEN_FILTER,
    UP_TOKEN_DOT,
    UP_TOKEN_NOT,
    UP_TOKEN_OPEN_BRACE,
    UP_TOKEN_CLOSE_BRACE,
    UP_TOKEN_OPEN_BRACKET,
    UP_TOKEN_CLOSE_BRACKET,
    UP_TOKEN_OPEN_PAREN,
    UP_TOKEN_CLOSE_PAREN,
    UP_TOKEN_KINDS
} up_token_kind;

typedef struct {
    up_token_kind kind;
    const char *start; /* In the query's text. */
    size_t length;
    json_t *value; /* Of a name, literal or number; a comparison has its operator here. */
} up_token;

/* The last token is UP_TOKEN_END. Initialise it with { .text = query }. */
typedef struct {
    const char *text;
    up_token *items;
    size_t count;
} up_tokens;
void up_tokens_release(up_tokens *tokens);

up_error up_tokens_read(up_tokens *tokens);

/* Returns a UP_USAGE error with the problem and the token's position and text. */
up_error up_token_fail(const up_tokens *tokens, const up_token *token, const char *problem);
