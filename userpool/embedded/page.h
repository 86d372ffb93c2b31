/* Paging by key: a token names the last row that was shown, so a page costs the same anywhere in
 * a listing, and rows that come and go meanwhile make no other row repeat or vanish. */
#pragma once

#include "common/pool/pool.h"

typedef struct {
    const char *token_key; /* NextToken or PaginationToken, in request and reply */
    int64_t limit;
    json_t *position; /* [what is listed, key, name] */
} up_page;
void up_page_release(up_page *page);

/* What is being listed. A token is valid only for the listing and subject that it came from. */
typedef struct {
    const char *listing;
    const char *subject; /* a filter or a name; may be NULL */
    const char *token_key;
    const char *first_key; /* where the first page starts */
} up_page_source;

/* Reads the request's Limit and token. */
up_error up_page_open(const json_t *request, up_page_source source, up_page *ret_page);

/* The values for a query of this shape, which may leave out the key:
 *
 *     SELECT ... AS key, ... AS name ... WHERE (key, name) > (?1, ?2) ORDER BY key, name LIMIT ?3
 */
#define UP_PAGE_VALUES(page)                                                 \
    up_sql_text(json_string_value(json_array_get((page)->position, 1))),     \
        up_sql_text(json_string_value(json_array_get((page)->position, 2))), \
        up_sql_integer((page)->limit + 1)

/* Runs the query, and gives the reply a token if there are more rows than fit. */
up_error up_page_rows(up_pool *pool, const up_page *page, up_sql query, json_t *reply,
                      json_t **ret_rows);

/* Like up_page_rows(), for rows whose names are usernames. Those users become the reply's Users.
 * `wanted` lists the attributes to show; NULL shows all. */
up_error up_page_users(up_pool *pool, const up_page *page, up_sql query, const json_t *wanted,
                       json_t *reply);
