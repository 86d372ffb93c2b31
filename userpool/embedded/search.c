/* ListUsers. Every filter is a range of one index. */
#include <string.h>
#include <strings.h>

#include "common/rules/attributes.h"
#include "userpool/embedded/operations.h"
#include "userpool/embedded/page.h"

#define SPACE " \t\r\n"
#define SEARCHABLE                                                                       \
    "username, email, phone_number, name, given_name, family_name, preferred_username, " \
    "sub, cognito:user_status, status"

/* Matches the values from `first` to `last`. */
typedef struct {
    up_text *attribute;
    up_text *first;
    up_text *last;
} user_filter;

static void user_filter_release(user_filter *filter)
{
    up_text_release(&filter->attribute);
    up_text_release(&filter->first);
    up_text_release(&filter->last);
}

/* Reads a word, or a text in quotes with backslash escapes, and the space after it. */
static up_text *read_term(const char **cursor)
{
    const char *at = *cursor + strspn(*cursor, SPACE);
    UP_AUTO(up_buffer) term = { 0 };
    if (*at == '"' || *at == '\'') {
        char quote = *at++;
        for (; *at != quote; at++) {
            at += *at == '\\';
            if (!*at)
                return NULL;
            up_buffer_add(&term, at, 1);
        }
        at++;
    } else {
        up_buffer_add(&term, at, strcspn(at, SPACE "=^!<>\"'"));
        if (term.length == 0)
            return NULL;
        at += term.length;
    }
    *cursor = at + strspn(at, SPACE);
    return up_buffer_take(&term);
}

static up_error parse_filter(const char *text, user_filter *filter)
{
    if (!text || !text[strspn(text, SPACE)])
        text = "username ^= \"\"";

    filter->attribute = read_term(&text);
    bool is_prefix = *text == '^';
    text += is_prefix;
    if (*text == '=') {
        text++;
        filter->first = read_term(&text);
    }
    if (!filter->attribute || !filter->first || *text)
        return up_fail(UP_INVALID_PARAMETER,
                       "Error while parsing filter. It must be one attribute = \"value\" or "
                       "attribute ^= \"prefix\".");

    UP_AUTO(json_t) *searchable = up_json_split(SEARCHABLE);
    if (!up_json_lists(searchable, filter->attribute))
        return up_fail(UP_INVALID_PARAMETER,
                       "Invalid search attribute: %s. A filter can name: " SEARCHABLE ".",
                       filter->attribute);
    /* No UTF-8 text has this byte, so it sorts after all that begin with the prefix. */
    filter->last = up_text_format("%s%s", filter->first, is_prefix ? "\xff" : "");
    return UP_OK;
}

static bool in_range(const user_filter *filter, const char *value)
{
    return filter->first && filter->last && strcasecmp(filter->first, value) <= 0 &&
           strcasecmp(value, filter->last) <= 0;
}

static up_error list_by_enabled(up_pool *pool, const up_page *page, const user_filter *filter,
                                const json_t *wanted, json_t *reply)
{
    bool enabled = in_range(filter, "Enabled");
    if (enabled == in_range(filter, "Disabled"))
        return up_fail(UP_INVALID_PARAMETER,
                       "In a filter, status is \"Enabled\" or \"Disabled\". For a status such as "
                       "CONFIRMED, name cognito:user_status.");
    return up_page_users(pool, page,
                         UP_SQL("SELECT username AS name FROM pool_users"
                                " WHERE enabled = ?4 AND username > ?2 ORDER BY username LIMIT ?3",
                                UP_PAGE_VALUES(page), up_sql_integer(enabled)),
                         wanted, reply);
}

#define BY_COLUMN(column)                                                       \
    "SELECT " column " AS key, username AS name FROM pool_users WHERE (" column \
    ", username) > (?1, ?2) AND " column " <= ?4 ORDER BY " column ", username LIMIT ?3"

static up_error list(up_pool *pool, const up_page *page, const user_filter *filter,
                     const json_t *wanted, json_t *reply)
{
    if (up_text_is(filter->attribute, "status"))
        return list_by_enabled(pool, page, filter, wanted, reply);

    up_sql_value last = up_sql_text(filter->last);
    const struct {
        const char *attribute;
        up_sql query;
    } queries[] = {
        { "username", UP_SQL(BY_COLUMN("username"), UP_PAGE_VALUES(page), last) },
        { "sub", UP_SQL(BY_COLUMN("sub"), UP_PAGE_VALUES(page), last) },
        { "cognito:user_status", UP_SQL(BY_COLUMN("status"), UP_PAGE_VALUES(page), last) },
        { filter->attribute,
          UP_SQL("SELECT value AS key, username AS name FROM pool_attributes AS searched"
                 " WHERE searched.name = ?5 AND (value, username) > (?1, ?2) AND value <= ?4"
                 " ORDER BY value, username LIMIT ?3",
                 UP_PAGE_VALUES(page), last, up_sql_text(filter->attribute)) },
    };
    size_t chosen = 0;
    while (chosen + 1 < UP_COUNT(queries) &&
           !up_text_is(queries[chosen].attribute, filter->attribute))
        chosen++;
    return up_page_users(pool, page, queries[chosen].query, wanted, reply);
}

up_error up_embedded_list_users(up_pool *pool, const json_t *request, json_t *reply)
{
    const char *text = up_json_text(request, "Filter");
    const json_t *wanted = json_object_get(request, "AttributesToGet");
    UP_AUTO(user_filter) filter = { 0 };
    up_error error = parse_filter(text, &filter);
    for (size_t i = 0; error == UP_OK && i < json_array_size(wanted); i++)
        error = up_attribute_check_name(json_string_value(json_array_get(wanted, i)));

    UP_AUTO(up_page) page = { 0 };
    if (error == UP_OK)
        error = up_page_open(
            request, (up_page_source){ "users", text, "PaginationToken", filter.first }, &page);
    return error == UP_OK ? list(pool, &page, &filter, wanted, reply) : error;
}
